# Abilene, the Internet2 backbone of 2005: eleven cities
# Adapted by `riplab import` from the Internet Topology Zoo (Knight, Nguyen, Falkner, Bowden and Roughan,
# IEEE JSAC 29(9), 2011), which is under the Creative Commons licence CC BY 4.0.
name: abilene
mgmt: {skip-when-unused: true}
topology:
  defaults:
    kind: linux
    image: riplab:latest
    image-pull-policy: Never
    privileged: false
    cap-add: [NET_ADMIN]
    network-mode: none
    restart-policy: "no"
    binds: [".:/lab:ro"]
    sysctls:
      net.ipv4.ip_forward: 1
      net.ipv4.conf.all.rp_filter: 0
      net.ipv4.conf.default.rp_filter: 0
  nodes:
    New_York: {labels: {graph-posX: "-2960", graph-posY: "-1629"}}
    Chicago: {labels: {graph-posX: "-3506", graph-posY: "-1674"}}
    Washington_DC: {labels: {graph-posX: "-3081", graph-posY: "-1556"}}
    Seattle: {labels: {graph-posX: "-4893", graph-posY: "-1904"}}
    Sunnyvale: {labels: {graph-posX: "-4881", graph-posY: "-1495"}}
    Los_Angeles: {labels: {graph-posX: "-4730", graph-posY: "-1362"}}
    Denver: {labels: {graph-posX: "-4199", graph-posY: "-1590"}}
    Kansas_City: {labels: {graph-posX: "-3785", graph-posY: "-1565"}}
    Houston: {labels: {graph-posX: "-3815", graph-posY: "-1191"}}
    Atlanta: {labels: {graph-posX: "-3376", graph-posY: "-1350"}}
    Indianapolis: {labels: {graph-posX: "-3446", graph-posY: "-1591"}}
  links:
    - endpoints: ["New_York:eth1", "Chicago:eth1"]
    - endpoints: ["New_York:eth2", "Washington_DC:eth1"]
    - endpoints: ["Chicago:eth2", "Indianapolis:eth1"]
    - endpoints: ["Washington_DC:eth2", "Atlanta:eth1"]
    - endpoints: ["Seattle:eth1", "Sunnyvale:eth1"]
    - endpoints: ["Seattle:eth2", "Denver:eth1"]
    - endpoints: ["Sunnyvale:eth2", "Los_Angeles:eth1"]
    - endpoints: ["Sunnyvale:eth3", "Denver:eth2"]
    - endpoints: ["Los_Angeles:eth2", "Houston:eth1"]
    - endpoints: ["Denver:eth3", "Kansas_City:eth1"]
    - endpoints: ["Kansas_City:eth2", "Houston:eth2"]
    - endpoints: ["Kansas_City:eth3", "Indianapolis:eth2"]
    - endpoints: ["Houston:eth3", "Atlanta:eth2"]
    - endpoints: ["Atlanta:eth3", "Indianapolis:eth3"]
