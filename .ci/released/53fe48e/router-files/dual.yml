algorithm: dual
active-time: 1m
retransmit: 2s
interfaces: {eth1: {cost: 500}, eth2: {passive: yes}}
