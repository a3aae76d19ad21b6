# Each setting of RIP, away from its default.
profile: lecture
next-hop-updates: off
resend: false
expire: no
poison: off
split-horizon: simple
infinity: 32
triggered: on
remember: true
update: 10s
timeout: 1m
garbage: 40s
hold-down: 8s
hop-limit: 20
jitter: 1s
trigger-hold: on
loop-check: on
rescue: on
tie-switch: on
requests: on
link-subnets: on
send-rate: 100
static-routes: [192.0.2.0/24 via 10.0.0.2 metric 3 tag 7, 198.51.100.0/24]
default-route: on
redistribute-static: metric 2
redistribute-connected: on
redistribute-kernel: metric 4 tag 40
max-paths: 4
table: 100
priority: 20
max-routes: 5000
max-neighbors: 10
reply-rate: 5
restart-grace: 30s
fail-secure: on
interfaces:
  eth0:
    neighbors: [10.0.0.2, 10.0.0.3]
    passive: on
    split-horizon: poison
    next-hop: on
    no-host-routes: on
    domain: 7
    queries: any
  eth1:
    filter-in: [deny 0.0.0.0/0, deny 10.0.0.0/8 ge 25]
    filter-out: permit 172.16.0.0/12 le 24
    offset-in: 2
    offset-out: [3 172.16.0.0/12 le 32, 1 any]
    summary: 192.168.0.0/16
  eth2: {demand: on, send: 2, receive: both}
