profile: rfc
update: 20s
interfaces:
  "eth*": {cost: 2}
  eth0: {enabled: off}
static:
  - {prefix: 192.0.2.0/24, via: 10.0.0.2, metric: 3, tag: 7}
  - {prefix: 198.51.100.0/24}
