"""The keys that srsRAN takes at a file's top and in a cell, by the block that holds them."""

CELL = "cell_cfg"
_SHARED = """min_ue_mcs max_ue_mcs harq_mode_b nof_harqs max_nof_harq_retxs harq_retx_timeout max_consecutive_kos
    rv_sequence mcs_table max_rank min_rb_size max_rb_size start_rb end_rb olla_target_bler dc_offset
    dmrs_additional_position"""
_PATTERN = "dl_ul_tx_period nof_dl_slots nof_dl_symbols nof_ul_slots nof_ul_symbols"
_IN_CELL = {
    "pdcch": "common dedicated",
    "pdcch.common": "coreset0_index ss1_n_candidates ss0_index max_coreset0_duration",
    "pdcch.dedicated": """coreset1_rb_start coreset1_l_crb coreset1_duration ss2_n_candidates dci_format_0_1_and_1_1
        ss2_type al_cqi_offset""",
    "pdsch": f"""{_SHARED} fixed_rar_mcs fixed_sib1_mcs max_pdschs_per_slot max_alloc_attempts olla_cqi_inc_step
        olla_max_cqi_offset harq_la_cqi_drop_threshold harq_la_ri_drop_threshold interleaving_bundle_size
        enable_csi_rs_pdsch_multiplexing""",
    "pusch": f"""{_SHARED} min_k2 msg3_delta_preamble p0_nominal_with_grant msg3_delta_power max_puschs_per_slot
        beta_offset_ack_idx_1 beta_offset_ack_idx_2 beta_offset_ack_idx_3 beta_offset_csi_p1_idx_1
        beta_offset_csi_p1_idx_2 beta_offset_csi_p2_idx_1 beta_offset_csi_p2_idx_2 olla_snr_inc_step olla_max_snr_offset
        enable_cl_loop_pw_control enable_phr_bw_adaptation target_sinr ref_path_loss pl_compensation_factor
        enable_transform_precoding""",
    "pucch": """sr_period_ms min_k1 p0_nominal pucch_resource_common use_format_0 pucch_set1_format
        nof_ue_res_harq_per_set nof_cell_harq_pucch_res_sets f0_or_f1_nof_cell_res_sr f2_or_f3_or_f4_nof_cell_res_csi
        f0_intraslot_freq_hop f1_enable_occ f1_nof_cyclic_shifts f1_intraslot_freq_hop f2_max_nof_rbs f2_max_payload
        f2_max_code_rate f2_intraslot_freq_hop f3_max_nof_rbs f3_max_payload f3_max_code_rate f3_intraslot_freq_hop
        f3_additional_dmrs f3_pi2_bpsk f4_max_code_rate f4_intraslot_freq_hop f4_additional_dmrs f4_pi2_bpsk
        f4_occ_length f4_enable_occ max_consecutive_kos enable_cl_loop_pw_control target_sinr_f0 target_sinr_f2
        target_sinr_f3""",
    "prach": """prach_config_index prach_root_sequence_index zero_correlation_zone fixed_msg3_mcs max_msg3_harq_retx
        total_nof_ra_preambles cfra_enabled prach_frequency_start preamble_rx_target_pw preamble_trans_max
        power_ramping_step_db ports nof_ssb_per_ro nof_cb_preambles_per_ssb ra_resp_window nof_prach_guardbands_rbs""",
    "csi": """csi_rs_enabled csi_rs_period meas_csi_rs_slot_offset tracking_csi_rs_slot_offset zp_csi_rs_slot_offset
        pwr_ctrl_offset""",
    "tdd_ul_dl_cfg": f"{_PATTERN} pattern2",
    "tdd_ul_dl_cfg.pattern2": _PATTERN,
    "drx": "on_duration_timer inactivity_timer retx_timer_dl retx_timer_ul long_cycle",
    "mac_cell_group": "bsr_cfg phr_cfg sr_cfg",
    "mac_cell_group.bsr_cfg": "periodic_bsr_timer retx_bsr_timer lc_sr_delay_timer",
    "mac_cell_group.phr_cfg": "phr_prohibit_timer",
    "mac_cell_group.sr_cfg": "sr_trans_max sr_prohibit_timer",
    "ssb": "ssb_period ssb_block_power_dbm pss_to_sss_epre_db",
    "srs": """srs_period_ms srs_max_nof_sym_per_slot srs_nof_sym_per_resource srs_tx_comb srs_cyclic_shift_reuse
        srs_sequence_id_reuse srs_p0""",
    "ul_common": "p_max max_pucchs_per_slot max_ul_grants_per_slot min_pucch_pusch_prb_distance",
    "paging": "pg_search_space_id default_pg_cycle_in_rf nof_pf_per_paging_cycle pf_offset nof_po_per_pf",
    "sib": "si_window_length si_sched_info t300 t301 t310 n310 t311 n311 t319 etws cmas",
    "scheduler": "nof_preselected_newtx_ues policy",
}
_OF_25_10 = {
    "": """cell_cfg cells gnb_id gnb_id_bit_length gnb_du_id gnb_cu_up_id ran_node_name dryrun cu_cp cu_up du f1ap f1u
        e1ap e2 fapi ru_sdr ru_ofh ru_dummy hal expert_phy expert_execution buffer_pool remote_control qos srbs ntn log
        trace pcap metrics test_mode""",
    "expert_phy": """max_proc_delay max_request_headroom_slots allow_request_on_empty_uplink_slot enable_phy_tap
        phy_tap_arguments pusch_dec_max_iterations pusch_dec_enable_early_stop pusch_decoder_force_decoding
        pusch_sinr_calc_method pusch_channel_equalizer_algorithm pusch_channel_estimator_fd_strategy
        pusch_channel_estimator_td_strategy pusch_channel_estimator_cfo_compensation""",
    "ntn": "cell_specific_koffset ntn_ul_sync_validity_dur epoch_time ta_info ephemeris_info_ecef ephemeris_orbital",
    CELL: f"""pci sector_id dl_arfcn band common_scs channel_bandwidth_MHz nof_antennas_ul nof_antennas_dl plmn tac
        additional_plmns enabled q_rx_lev_min q_qual_min pcg_p_nr_fr1 slicing ta rlm
        {" ".join(block for block in _IN_CELL if "." not in block)}""",
    **{f"{CELL}.{block}": keys for block, keys in _IN_CELL.items()},
}
KNOWN = {block: tuple(keys.split()) for block, keys in _OF_25_10.items()}

# Those of later versions and of OCUDU.
LATER = {
    CELL: ("ntn", "cg"),
    f"{CELL}.pucch": (
        *("formats", "nof_cell_sr_res", "nof_cell_csi_res"),
        *("nof_cell_res_set_configs", "resource_set_size"),
    ),
}
# 25.10's own satellite example has these.
TOLERATED = {"ntn": ("ta_common", "ephemeris_info")}
# A file with one of these is for a release before 25.10.
EARLIER = {CELL: ("sched_expert_cfg",), f"{CELL}.pucch": ("f1_nof_cell_res_sr",)}

_REPLACED = {
    "": {"amf": "cu_cp.amf", "rf_driver": "ru_sdr", "slicing": f"{CELL}.slicing"},
    "expert_phy": dict.fromkeys(("low_phy_thread_profile", "nof_ul_threads"), "expert_execution.threads"),
    CELL: {"amplitude_control": "ru_sdr.amplitude_control"},
    f"{CELL}.tdd_ul_dl_cfg": {"pattern1": "its keys in tdd_ul_dl_cfg itself"},
    f"{CELL}.pdcch": {"ss_type": "dedicated.ss2_type"},
    f"{CELL}.pucch": {
        "f2_nof_cell_res_csi": "f2_or_f3_or_f4_nof_cell_res_csi",
        **dict.fromkeys(("f1_nof_ue_res_harq", "f2_nof_ue_res_harq"), "nof_ue_res_harq_per_set"),
        **dict.fromkeys(("f1_nof_symbols", "f2_nof_symbols"), ""),
    },
}
_SCHEDULER = {"nof_preselected_newtx_ues": "scheduler.nof_preselected_newtx_ues", "newtx_ues_selection_period": ""}
# Keys that 25.10 no longer has, each with what took its place.
OBSOLETE = _REPLACED | {
    f"{CELL}.pdsch": _SCHEDULER,
    f"{CELL}.pusch": _SCHEDULER | {f"b_offset_ack_idx_{n}": f"beta_offset_ack_idx_{n}" for n in (1, 2, 3)},
}
