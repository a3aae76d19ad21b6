# The five routers of Dordal's examples 1 and 3
name: dordal-five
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
    E: {}
  links:
    - endpoints: ["A:eth1", "B:eth1"]
    - endpoints: ["A:eth2", "C:eth1"]
    - endpoints: ["A:eth3", "D:eth1"]
    - endpoints: ["B:eth2", "C:eth2"]
    - endpoints: ["C:eth3", "E:eth1"]
    - endpoints: ["D:eth2", "E:eth2"]
