# A small srsRAN cell on n78 whose ping is slow. The addresses and the radio are made up.
#   slotproof advise gnb.yml "mean RTT <= 20 ms" --write better.yml
cu_cp:
  amf:
    addr: 127.0.0.5
    bind_addr: 127.0.0.1
    supported_tracking_areas:
      - tac: 1
        plmn_list:
          - plmn: "00101"
            tai_slice_support_list:
              - sst: 1
ru_sdr:
  device_driver: uhd
  srate: 23.04
cell_cfg:
  dl_arfcn: 632628
  band: 78
  channel_bandwidth_MHz: 20
  common_scs: 30
  plmn: "00101"
  tac: 1
  pci: 1
  pucch:
    sr_period_ms: 20
