# A game that sends 64 updates each second, and feels the round trip.
#   slotproof predict game.yaml
requirements: RTT <= 30 ms at 99%
cell:
  band: n78
  scs_khz: 30
  pattern: DDDSU
  sr_period: 10 ms
  lead_slots: 3
hardware:
  base: testbed
  wired: {dist: uniform, min: 2 ms, max: 3 ms}      # to the game's server, one way
traffic:
  size: 120 B
  arrivals: {kind: gaussian, interval: 15.625 ms, sd: 1 ms}
