# A camera that sends 30 frames of 20 kB each second. Which cell is best for it?
#   slotproof optimize video-uplink.yaml
minimize: p99 UL
requirements: DL share >= 40%
cell:
  band: n78
  scs_khz: 30
  access: grant-based
stack: commercial
link:
  bandwidth_mhz: 40
traffic:
  size: 20 kB
  arrivals: {kind: periodic, interval: 33.333 ms}   # or {kind: trace, file: camera.pcap}
