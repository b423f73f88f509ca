# Twenty robots on one cell, which all report every 10 ms.
#   slotproof predict robots.yaml --packets-out packets.csv
requirements: UL <= 15 ms at 99%
cell:
  band: n78
  scs_khz: 30
  pattern: DDSUU
  sr_period: 5 ms
stack: commercial
link:
  bandwidth_mhz: 40
traffic:
  ues: 20               # each has this traffic; they share the slots by round robin
  size: 300 B
  arrivals: {kind: periodic, interval: 10 ms}
