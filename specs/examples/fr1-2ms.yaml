# Which FR1 cells deliver the uplink within 2 ms at 99.99 %, with grants?
#   slotproof solve fr1-2ms.yaml --out feasible.csv
requirements: UL <= 2 ms at 99.99%
cell:                   # every key that is left out is searched
  range: FR1
  access: grant-based
hardware: reference     # the fastest UE that 3GPP defines, and a gNB as fast
