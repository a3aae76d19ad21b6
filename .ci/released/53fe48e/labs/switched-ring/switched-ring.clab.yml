# A reaches B through a switch, which hides a failure of the far link, or the long way by C
name: switched-ring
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
    C: {}
  links:
    - endpoints: ["A:eth1", "S:eth1"]
    - endpoints: ["S:eth2", "B:eth1"]
    - endpoints: ["A:eth2", "C:eth1"]
    - endpoints: ["C:eth2", "B:eth2"]
