# A factory on n78: forty vehicles that report every 10 ms, and four cameras.
#   slotproof solve factory.yaml --report factory.html
cell:
  band: n78
  scs_khz: 30
  pattern: [DDDSU, DDSUU, DDDSU+DDSUU]
stack: commercial       # a guard, a full DL slot, and capability 1 processing times
link:
  bandwidth_mhz: 100
  bler: 1%
  sr_resources: 8       # UEs on one SR occasion
  ues_per_slot: 16
flows:
  - name: agv
    ues: 40
    size: 100 B
    arrivals: {kind: periodic, interval: 10 ms}
    requirements: [UL <= 20 ms at 99.99%, DL <= 10 ms at 99.99%]
  - name: camera
    ues: 4
    direction: UL
    rate: 8 Mbit/s
    arrivals: {kind: periodic, interval: 30 fps}
    requirements: UL <= 100 ms at 99%
    priority: 2         # lower goes first
