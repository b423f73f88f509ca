"""Writing a configuration into a gNB's own file."""

import difflib
import random
import shutil

import pytest
from gnb_files import OAI, SRSRAN, assert_written_as_promised, overlay, saved
from helpers import FIXTURES, run, seeds

OAI_YAML = """gNBs:
  - min_rxtxtime: 3
    servingCellConfigCommon:
      - dl_carrierBandwidth: 51
        dl_UL_TransmissionPeriodicity: 8
        nrofDownlinkSlots: 3
        pattern2: {dl_UL_TransmissionPeriodicity2: 4, nrofDownlinkSlots2: 4}
"""
TWO_CELLS = """cell_cfg: {band: 78, common_scs: 30, pucch: {min_k1: 2, use_format_0: false}, pusch: {min_k2: 2}}
cells:
  - pci: 1
  -
    channel_bandwidth_MHz: 40
    tdd_ul_dl_cfg:
      dl_ul_tx_period: 6
      nof_dl_slots: 3
      nof_ul_slots: 2
      pattern2:
        dl_ul_tx_period: 4
        nof_dl_slots: 4
        nof_ul_slots: 0
"""


@seeds(6)
def test_whatever_is_written_reads_back_as_promised(tmp_path, seed):
    rng = random.Random(seed)
    sources, options = [
        ([SRSRAN], {}),
        ([OAI], {}),
        (overlay(tmp_path, "\n  pusch:\n    min_k2: 1\n  pucch: {min_k1: 1}\n  tdd_ul_dl_cfg:\n"), {}),
        ([saved(tmp_path, "oai.yaml", OAI_YAML)], {}),
        ([saved(tmp_path, "two.yml", TWO_CELLS)], {"cell": rng.randrange(2)}),
    ][seed % 5]
    question = (
        f"minimize {rng.choice(['mean', 'p99'])} {rng.choice(['UL', 'DL'])}, DL share >= {rng.choice([10, 50, 70])}%"
    )
    question += rng.choice(["", ", k2 4", ", DDDSUU+DDDD", ", period_slots 10"])
    assert assert_written_as_promised(sources, question, tmp_path / "new.yml", **options).best or "+" in question


@pytest.mark.parametrize("source", [SRSRAN, OAI])
def test_only_the_changed_keys_are_touched(tmp_path, source):
    shutil.copy(FIXTURES / "oai-radio.conf", tmp_path)
    old = source.read_bytes().replace(b"\n", b"\r\n")
    (tmp_path / source.name).write_bytes(old)
    done = run(
        "optimize", source.name, "minimize p99 UL, DL share ≥ 50%", "--write", "new" + source.suffix, cwd=tmp_path
    )
    assert done.returncode == 0
    assert all(text in done.stdout for text in ("before and after", "same pattern", "licence", "gives up"))
    new = (tmp_path / f"new{source.suffix}").read_bytes()
    gone = [line for line in difflib.ndiff(old.decode().split("\r\n"), new.decode().split("\r\n")) if line[0] == "-"]
    assert all(any(key in line for key in ("sr_period_ms", "nrof", "Periodicity")) for line in gone)
    assert new.count(b"#") == old.count(b"#")
    refused = run("optimize", source.name, "minimize p99 UL", "--write", f"./{source.name}", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / source.name).read_bytes()) == (2, old)
