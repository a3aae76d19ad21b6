riplab labs                    # the bundled lectures, in teaching order
riplab run count-to-infinity   # Enter goes on, b goes back, q stops
riplab run count-to-infinity --auto --quiet --html count-to-infinity.html
riplab labs count-to-infinity > mine.lecture   # a script to edit
riplab validate mine.lecture                   # lists its mistakes, and starts nothing
riplab exercise --seed 4711 > 4711.lecture     # the questions
riplab exercise --seed 4711 --key > 4711.txt   # the answers, with reasons
riplab run 4711.lecture --answers 4711.txt --runtime sim --quiet
