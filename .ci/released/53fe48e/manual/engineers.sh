riplab up                   # five RIPv2 routers, A to E, each in its own network namespace
riplab routes A -f ios      # A's routes, as `show ip route` prints them
riplab exec A -- ip route   # any of your programs, run inside A
riplab link down A B   # the routes that changed, why, and how long it took
riplab trace A B       # one packet: A → D → E → B
riplab why A B         # how A got its new route
riplab verify          # check every table, and send a packet along every path
riplab down
riplab new ring 6 > ring.clab.yml   # a containerlab topology file, to edit
riplab up ring.clab.yml
riplab down
