# The fourth question again, with the rule on TDD periods waived.
#   slotproof optimize paper-question-4-waived.yaml
minimize: mean UL
cell:
  pattern: DDDDUU
  special_slot: none
ignore_rules: [tdd-period]
