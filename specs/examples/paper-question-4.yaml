# The paper's fourth question: the least mean with DDDDUU. No spacing makes 6 slots a TDD period.
#   slotproof optimize paper-question-4.yaml
minimize: mean UL
cell:
  pattern: DDDDUU
  special_slot: none
