keys:
  old: {id: 1, algorithm: md5, secret: sesame, send-until: 2030-01-01T01:00:00Z, accept-until: 2030-01-02T00:00:00Z}
  new: {id: 2, algorithm: hmac-sha-256, secret: "hex:0a1b", whole-secret: on, send-from: 2030-01-01T00:00:00Z, accept-from: 2029-01-01T00:00:00Z}
  3: {algorithm: plain, secret-file: plain.key}
interfaces:
  eth0: {key-chain: [old, new]}
  eth1: {key-chain: 3, send: 2-broadcast}
  eth2: {send: 1, receive: 1}
