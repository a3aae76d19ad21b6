# Three routers fresh from their boxes, and two hosts. Only the cables are in place.
name: blank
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
    PC1: {labels: {riplab.role: host}, startup-config: ""}
    R1: {startup-config: ""}
    R2: {startup-config: ""}
    R3: {startup-config: ""}
    PC2: {labels: {riplab.role: host}, startup-config: ""}
  links:
    - endpoints: ["PC1:eth0", "R1:Gi0_0"]
    - endpoints: ["R1:Gi0_1", "R2:Gi0_0"]
    - endpoints: ["R2:Gi0_1", "R3:Gi0_1"]
    - endpoints: ["R3:Gi0_0", "PC2:eth0"]
