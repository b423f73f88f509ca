# The commercial cell that the LatencyScope paper measured.
#   slotproof predict paper-commercial.yaml
cell:
  scs_khz: 30
  pattern: DDDDU
  sr_period: 40 ms
  lead_slots: 1
hardware:
  base: testbed
  radio: 0.25 ms        # the paper says only that it is less than this
  wired: {dist: normal, mean: 5.5 ms, sd: 0.8 ms}
