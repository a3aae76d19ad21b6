make lab-up                        # build, start five routers, print their tables
bin/riplab link down A B           # break a link, and see which routes change
bin/riplab trace A B               # follow one packet: A → D → E → B
bin/riplab why A B                 # see how A got its route to B
make lab-down

bin/riplab run count-to-infinity   # play a lecture, a step at a time
bin/riplab solve --links "X-Y:2 Y-Z:1 X-Z:7"   # print every table after every round
