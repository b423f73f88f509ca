# The paper's first question: 1 ms in the uplink at 95 %, with numerology 3.
#   slotproof solve paper-question-1.yaml
requirements: UL <= 1 ms at 95%
cell:
  scs_khz: 120
