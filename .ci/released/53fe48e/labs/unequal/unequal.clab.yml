# Two ways to host A, over links of different costs
name: unequal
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
    A: {labels: {riplab.role: host}}
    R1: {}
    R3: {}
    R2: {}
  links:
    - endpoints: ["A:eth1", "R1:eth1"]
      vars: {cost: 5}
    - endpoints: ["R1:eth2", "R3:eth1"]
    - endpoints: ["A:eth2", "R2:eth1"]
      vars: {cost: 2}
    - endpoints: ["R2:eth2", "R3:eth2"]
      vars: {cost: 10}
