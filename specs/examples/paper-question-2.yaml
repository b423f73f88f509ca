# The paper's second question: 0.5 ms in the downlink at 99.99 %, with a radio that needs 0.3 ms.
#   slotproof solve paper-question-2.yaml
requirements: DL <= 0.5 ms at 99.99%
hardware:
  radio: 0.3 ms         # the other times stay those of `reference`
