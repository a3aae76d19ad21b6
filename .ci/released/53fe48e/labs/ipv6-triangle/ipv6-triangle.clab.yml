# Three routers in a ring that has only IPv6, and on its links only link-local addresses
name: ipv6-triangle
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
      net.ipv6.conf.all.disable_ipv6: 0
      net.ipv6.conf.all.forwarding: 1
    labels:
      riplab.families: ipv6
  nodes:
    A: {}
    B: {}
    C: {}
  links:
    - endpoints: ["A:eth1", "B:eth1"]
      ipv6: ["fe80::1/64", "fe80::2/64"]
    - endpoints: ["A:eth2", "C:eth1"]
      ipv6: ["fe80::1/64", "fe80::2/64"]
    - endpoints: ["B:eth2", "C:eth2"]
      ipv6: ["fe80::1/64", "fe80::2/64"]
