# Can FR1 deliver the uplink within 1 ms with grants? It cannot, and here is the proof.
#   slotproof solve fr1-1ms.yaml --proof proof.json
requirements: UL <= 1 ms at 99.99%
cell:
  range: FR1
  access: grant-based
hardware: reference
