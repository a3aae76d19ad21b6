riplab solve --links "X-Y:2 Y-Z:1 X-Z:7"            # every router's table after every round
riplab solve --links "X-Y:2 Y-Z:1 X-Z:7" --node X   # how X works out each of its costs
riplab run bellman-ford --runtime sim
riplab exercise --seed 1 > practice.lecture
riplab run practice.lecture --runtime sim
