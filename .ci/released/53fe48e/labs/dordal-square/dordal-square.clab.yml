# The four routers and unequal costs of Dordal's example 2
name: dordal-square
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
    A: {}
    B: {}
    C: {}
    D: {}
  links:
    - endpoints: ["A:eth1", "B:eth1"]
      vars: {cost: 8}
    - endpoints: ["A:eth2", "C:eth1"]
      vars: {cost: 2}
    - endpoints: ["C:eth2", "D:eth1"]
    - endpoints: ["B:eth2", "D:eth2"]
      vars: {cost: 3}
