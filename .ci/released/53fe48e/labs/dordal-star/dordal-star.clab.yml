# Router R, three neighbours, and five destinations to tell it of
name: dordal-star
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
    R: {}
    S: {}
    T: {}
    U: {}
    A: {labels: {riplab.role: host}}
    B: {labels: {riplab.role: host}}
    C: {labels: {riplab.role: host}}
    D: {labels: {riplab.role: host}}
    E: {labels: {riplab.role: host}}
  links:
    - endpoints: ["R:eth1", "S:eth1"]
    - endpoints: ["R:eth2", "T:eth1"]
    - endpoints: ["R:eth3", "U:eth1"]
