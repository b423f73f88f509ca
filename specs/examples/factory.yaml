# A factory cell for ordinary modems, with targets in both directions.
#   slotproof solve factory.yaml --report factory.html
requirements:           # all must hold
  - UL <= 8 ms at 99.9%
  - DL <= 4 ms at 99%
  - DL share >= 60%     # of the symbols
cell:
  band: n78
  scs_khz: 30
  access: grant-based
stack: commercial       # a guard, a full DL slot, and capability 1 processing times
traffic:
  size: 64 B
