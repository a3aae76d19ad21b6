# One class B network in two halves, with two other networks between them
name: split-network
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
    P: {labels: {riplab.role: host, riplab.address: 172.16.9.1}}
    A: {}
    M: {}
    B: {}
    Q: {labels: {riplab.role: host, riplab.address: 172.16.9.2}}
  links:
    - endpoints: ["P:eth1", "A:eth1"]
      ipv4: [172.16.1.1/24, 172.16.1.2/24]
    - endpoints: ["A:eth2", "M:eth1"]
      ipv4: [192.168.1.1/24, 192.168.1.2/24]
    - endpoints: ["M:eth2", "B:eth1"]
      ipv4: [192.168.2.1/24, 192.168.2.2/24]
    - endpoints: ["B:eth2", "Q:eth1"]
      ipv4: [172.16.2.1/24, 172.16.2.2/24]
