version: 1
listen: unix:api.sock
isolate: [a]
lines:
  - name: ферма
    port: raw://[::1]:4001
    format: 8E1
    timeout: 0,5s
    devices:
      - &d {name: a, driver: x, address: 0x10, period: 5min, options: {map: m.csv}}
      - {<<: *d, name: b, address: 0, broadcast: true, framing: ascii}
  - {name: s, port: /dev/x, rs485: {delay_after: 2ms}}
