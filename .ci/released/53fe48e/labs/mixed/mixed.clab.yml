# Our routers beside FRR and BIRD, on links and on a LAN; it needs both installed, and the built-in runtime
name: mixed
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
    R1: {}
    FRR: {labels: {riplab.role: frr}}
    BIRD: {labels: {riplab.role: bird}}
    R2: {}
    LAN: {labels: {riplab.role: switch}}
    H: {labels: {riplab.role: host}}
  links:
    - endpoints: ["R1:eth1", "FRR:eth1"]
    - endpoints: ["FRR:eth2", "BIRD:eth1"]
    - endpoints: ["BIRD:eth2", "R2:eth1"]
    - endpoints: ["R1:eth2", "R2:eth2"]
      vars: {cost: 2}
    - endpoints: ["R1:eth3", "LAN:eth1"]
      vars: {cost: 3}
    - endpoints: ["FRR:eth3", "LAN:eth2"]
      vars: {cost: 3}
    - endpoints: ["BIRD:eth3", "LAN:eth3"]
      vars: {cost: 3}
    - endpoints: ["H:eth1", "FRR:eth4"]
