# Four routers in a ring, and a host on A: the network of RFC 7868's examples
name: square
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
    "N": {labels: {riplab.role: host}}
    A: {}
    B: {}
    D: {}
    C: {}
  links:
    - endpoints: ["N:eth1", "A:eth1"]
    - endpoints: ["A:eth2", "B:eth1"]
    - endpoints: ["A:eth3", "D:eth1"]
    - endpoints: ["B:eth2", "C:eth1"]
    - endpoints: ["D:eth2", "C:eth2"]
