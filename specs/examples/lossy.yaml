# A sensor that sleeps, on a link that loses one block in ten.
#   slotproof predict lossy.yaml --report lossy.html
requirements:
  - UL <= 30 ms at 99.9%
  - DL <= 50 ms at 99%
cell:
  band: n78
  scs_khz: 30
  pattern: DDDSU
  sr_period: 5 ms
link:
  bler: [10%, 2%]       # the first copy, and each later one
  max_transmissions: 4
  sr_miss: 1%
  drx: {cycle: 40 ms, on_duration: 4 ms, inactivity: 10 ms}
