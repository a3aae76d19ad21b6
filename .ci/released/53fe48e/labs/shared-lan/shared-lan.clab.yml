# Four routers on one LAN, with a router behind each of two
name: shared-lan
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
    S: {labels: {riplab.role: switch}}
    B: {}
    D: {}
    E: {}
    G: {}
    F: {}
  links:
    - endpoints: ["A:eth1", "S:eth1"]
    - endpoints: ["B:eth1", "S:eth2"]
    - endpoints: ["D:eth1", "S:eth3"]
    - endpoints: ["E:eth1", "S:eth4"]
    - endpoints: ["A:eth2", "G:eth1"]
    - endpoints: ["E:eth2", "F:eth1"]
