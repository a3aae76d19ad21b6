# A long way and a short way from R5 to host A
name: two-paths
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
    R2: {}
    R3: {}
    R5: {}
    R4: {}
  links:
    - endpoints: ["A:eth1", "R1:eth1"]
    - endpoints: ["R1:eth2", "R2:eth1"]
    - endpoints: ["R2:eth2", "R3:eth1"]
    - endpoints: ["R3:eth2", "R5:eth1"]
    - endpoints: ["R1:eth3", "R4:eth1"]
    - endpoints: ["R4:eth2", "R5:eth2"]
