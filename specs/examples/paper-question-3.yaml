# The paper's third question: URLLC without grant-free access.
#   slotproof solve paper-question-3.yaml
requirements: URLLC     # UL and DL within 1 ms at 99.999 %, for 32 B
cell:
  access: grant-based
