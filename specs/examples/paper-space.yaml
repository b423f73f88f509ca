# The least mean uplink latency in the LatencyScope paper's 32,707,584,000 configurations.
#   slotproof optimize paper-space.yaml
minimize: mean UL
cell:
  range: FR1
  access: grant-based
  duplex: tdd
  scs_khz: [15, 30, 60]
  period_slots: [2, 4, 5, 6, 8, 10, 12, 16, 20, 40, 80, 160, 320]
  dl_slots: 1..80
  special_slot: none
  sr_period: [1, 2, 4, 5, 8, 10, 16, 20, 40, 80, 160, 320, 640]
  sr_offset: 0..79
  pucch_symbols: [1, 2, 3]    # 3GPP has no 3-symbol SR, so a rule removes that value
  k2: 1..16
  lead_slots: 0..4
hardware: testbed             # the paper's SDR gNB and commercial modem
