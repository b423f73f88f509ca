"""Ordinary wording: what it means, what is refused, and that a reading reads back."""

import random
import re
from dataclasses import replace

import pytest
from helpers import seeds

import slotproof
from slotproof.specs.load import load
from slotproof.specs.syntax.clauses import CLAUSES

BOTH = "UL <= 4 ms at 99.9%, DL <= 4 ms at 99.9%"
# Each plain sentence, with other ways to say it.
ALIKE = {
    BOTH: """UL and DL <= 4 ms at 99.9% | UL/DL <= 4 ms at 99.9% | UL, DL <= 4 ms at 99.9% | p99.9 UL & DL < 4 ms
        | 4 ms in both directions at three nines | UL <= 4 ms and DL <= 4 ms at 99.9% | UL <= 4 ms, DL <= 4 ms, 99.9%
        | both uplink and downlink latency must be below 4 ms for 99.9% of packets | latency < 4 ms at 99.9%, UL and DL
        | uplink latency and downlink latency within 4 ms at 0.999""",
    f"{BOTH}, RTT <= 4 ms at 99.9%": "UL, DL and RTT <= 4 ms at 99.9% | UL, DL, and RTT <= 4 ms at 99.9%",
    "UL <= 4 ms at 99%, DL <= 3 ms at 99.9%": "UL <= 4 ms, 99%, DL <= 3 ms, 99.9% | p99 UL < 4 ms and p99.9 DL < 3 ms",
    "UL <= 4 ms at 99.9%": """uplink latency under 4ms for 99.9% of packets | UL <= 4 ms, 99.9% | UL<=4ms@99.9%
        | 99.9th percentile uplink latency below 4 ms | UL one-way latency <= 4 ms at 99.9 percent | UL < 4 ms (99.9%)
        | 99.9% of uplink packets arrive within 4 ms | UL <= 4 ms with an error rate of 1e-3 | UL <= 4 ms at 1-10⁻³
        | max UL latency of 4 ms at 99.9% | UL <= 4 ms, reliability >= 0.999 | UL 4 ms or less 99.9% of the time
        | I need uplink latency of no more than 4 ms with 99.9% reliability. | UL <= 4 ms at 1-10-3
        | Can I get p999 UL under 4 ms on 5G?""",
    "UL <= 6 ms at 100%": "worst-case UL latency <= 6 ms | max UL <= 6 ms | UL never exceeds 6 ms",
    "mean RTT <= 20 ms": "average ping under 20 ms | round-trip time <= 20 ms on average",
    "minimize max RTT": "minimise the worst-case round-trip time | lowest max ping",
    "UL >= 80 Mbit/s": "UL >= 10 MB/s | UL >= 10 MBps | UL >= 80 Mb/s | UL >= 80 MBPS | at least 80 Mbps in the uplink",
    "UL share >= 30%, DL share >= 30%": "UL and DL share >= 30%",
    "1500 B": "1,500 bytes | 12 Kb | 12000 bits | 1.5 kB | 1500-byte packets | packet size 1500 B",
    "1000 UEs": "1,000 UEs | 1000 devices",
    "100 B, periodic arrivals (interval 10 ms)": "100 bytes every 10 ms | 100 B, every 10 ms | 100 B at 100 Hz",
    "sr_period 10 ms": "SR periodicity 10 ms | scheduling request period of 10 ms | an SR every 10 ms",
    "sr_period 5 ms or 10 ms": "sr_period 5 or 10 ms",
    "k2 1..4": "k2 1 to 4 | k2 between 1 and 4 | k2=1-4 | cell.k2: 1..4",
    "30 kHz": "SCS=30 kHz | subcarrier spacing of 30 kHz | μ=1 | 30 kHz (numerology 1)",
    "15 kHz, 30 kHz": "15/30 kHz | 15 or 30 kHz | 15 kHz or 30 kHz | 15 kHz and 30 kHz",
    "DDDSU, 10:2:2": "DDDSU (10:2:2) | DDDSU with special slot 10:2:2 | DDDSU pattern 10D2G2U | D-D-D-S-U, S=10:2:2",
    "grant-based": "dynamic grant | dynamic scheduling | grant-based access",
    "mcs_table 2, ul_mcs 10, layers 2": "MCS table 2, uplink MCS 10, 2 layers",
    "BLER 10%": "UL and DL BLER 10% | block error rate of 10%",
    "UL BLER 10%, DL BLER 1%": "BLER 10% UL and DL BLER 1% | BLER 10% in the uplink and 1% DL BLER",
    "UL <= 5 ms at 99%, n78, 30 kHz, 100 B": "uplink under 5 ms at 99% on n78 at 30 kHz with 100 byte packets",
}


@pytest.mark.parametrize("plain", ALIKE)
def test_other_words_for_the_same(plain):
    for sentence in ALIKE[plain].split("|"):
        assert load([sentence.strip()]).to_dict() == load([plain]).to_dict(), sentence


def test_clauses_on_planning_a_cell():
    found = load(["use case motion-2ms, 5 UEs, 8 SR resources, 16 UEs per slot"])
    stated = {"traffic": {"use_case": "motion-2ms", "ues": 5}, "link": {"sr_resources": 8, "ues_per_slot": 16}}
    assert found.to_dict() == load([stated]).to_dict()
    assert (found.ues, found.link.sr_resources, found.link.ues_per_slot) == (5, 8, 16)
    for sentence in ("maximize UEs", "maximise the number of UEs", "How many UEs?"):
        assert load([load([sentence]).reading()]).most_ues
    assert load(["1500 B at 60 fps"]).traffic.interval_ms * 60 == 1000
    with pytest.raises(slotproof.InputError, match='Did you mean "motion-2ms"'):
        load(["use case moton-2ms"])


def test_values_by_hand():
    assert load(["UL and DL <= 4 ms at 99.9%, UL >= 10 MB/s, 100 B every 10 ms, MCS table 2"]).to_dict() == {
        "requirements": ["UL ≤ 4 ms at 99.9%", "DL ≤ 4 ms at 99.9%", "UL ≥ 80 Mbit/s"],
        "hardware": "reference",
        "link": {"mcs_table": 2},
        "traffic": {"size": "100 B", "arrivals": {"kind": "periodic", "interval": "10 ms"}},
    }
    assert load(["RTT, UL <= 4 ms at 99%"]).notes == ("RTT is named with no target, so it is shown and not judged.",)


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ("UL <= 4 ms at 1e-5", "looks like an error rate. Write 99.999%"),
        ("UL <= 4 ms at 10^-5", "looks like an error rate"),
        ("UL <= 4 ms at 0%", "Allowed: above 0%"),
        ("UL <= 4 ms at 1-0.999", "Did you mean 99.9%?"),
        ("UL <= 4 ms at 99% and DL", "leaves a direction with no target"),
        ("minimize p99 UL and DL", "leaves a direction with no target"),
        ("DL and UL MCS 10", "a direction may hold for one part"),
        ("UL MCS 10 with 2 layers", "a direction may hold for one part"),
        ("UL <= 4 ms, DL <= 3 ms at 99%", "is missing"),
        ("UL <= 4 ms at 10% BLER", "is missing"),
        ("UL <= 4 ms at 99%, 99.9%", "no target lacks one"),
        ("one-way latency <= 9 ms at 99%", "names no direction"),
        ("RTT, UL <= 4 ms at 99%, 6 ms at 99.9%", "names no direction"),
        ("UL >= 4 ms at 99%", "upper bound"),
        ("UL <= 4 ms for 95% of UEs", 'The nearest clause is "UL <= 4 ms at 95%"'),
        ("UL or DL <= 4 ms at 99%", "not understood"),
        ("UL <= 4 ms with reliability < 99%", "not understood"),
        ("uplnk latncy under 4 ms at 99%", 'Did you mean "uplink latency under 4 ms at 99%"?'),
        ("FR1 and BLER 10", "Write 10% or 0.1"),
        ("n78 30 kHz, n41 15 kHz", "a second value"),
        ("UL 30 kHz", "not understood"),
        ("DDDSU every 2.5 ms", "not understood"),
        ("DDDSU or FDD", "not understood"),
        ("no FDD", "Name what is allowed"),
        ("lead 1 us", "a whole number"),
        ("1 MB per second", "is unclear"),
        ("100 B per second", "not understood"),
        ("500us", "is a time"),
        ("10% retransmissions", 'as in "BLER 10%"'),
        ("UL >= 10 MB/S", "bits or bytes"),
        ("1.000 B", "may mark thousands"),
        ({"hardware": {"radio": "1,500 us"}}, "may mark thousands"),
        ("carrier aggregation", "outside the model"),
        ("4x4 MIMO", "outside the model"),
        ("jitter < 1 ms", "outside the model"),
    ],
)
def test_what_could_be_misread_is_refused(source, says):
    with pytest.raises(slotproof.InputError, match=re.escape(says)):
        load([source])


@pytest.mark.parametrize(
    ("source", "level", "meant"),
    [
        ("UL <= 4 ms at 0.5%", 0.5, 50),
        ("UL <= 4 ms at 0.001 percent", 0.001, 99.999),
        ("UL <= 4 ms, reliability 0.999%", 0.999, 99.9),
        ("p0.5 UL <= 4 ms", 0.5, 50),
        ("UL <= 4 ms with an error rate of 99.9%", 0.1, 99.9),
        ({"requirements": ["UL <= 4 ms at 0.5%"]}, 0.5, 50),
    ],
)
def test_a_tiny_percentage_is_taken_with_a_note(source, level, meant):
    spec = load([source])
    assert spec.notes == (f"A reliability of {level}% lets most packets be late. Did you mean {meant}%?",)
    assert spec.requirements == load([spec.reading()]).requirements
    assert 100 * spec.requirements[0].reliability == pytest.approx(level)


def test_no_word_is_passed_over():
    for clause in (each for clauses in CLAUSES.values() for each in clauses):
        load([clause])
        words = clause.split()
        for place in range(len(words) + 1):
            with pytest.raises(slotproof.InputError):
                load([" ".join([*words[:place], "not", *words[place:]])])


def test_a_sweep_takes_reliabilities_as_sentences_do():
    question = "UL, FR1, 30 kHz, FDD, cg_period 1, lead 0"
    rows = slotproof.sweep(question, bounds="4ms", reliabilities="0.999,90,five nines").rows
    assert [row["reliability"] for row in rows] == [0.999, 0.9, 0.99999]
    assert slotproof.sweep(question, bounds="4ms", reliabilities="1").rows[0]["reliability"] == 0.01
    with pytest.raises(slotproof.InputError, match="error rate"):
        slotproof.sweep(question, reliabilities="1e-5")


def test_setting_a_nested_key_keeps_its_neighbours():
    earlier = "poisson arrivals (interval 10 ms, phase 1 ms), wired normal (mean 1 ms, sd 2 ms)"
    settings = ["traffic.arrivals.interval=20ms", "traffic.arrivals.kind=periodic", "hardware.wired.mean=3ms"]
    found = load([earlier], settings).to_dict()
    assert found["traffic"]["arrivals"] == {"kind": "periodic", "interval": "20 ms", "phase": "1 ms"}
    assert found["hardware"]["wired"] == {"dist": "normal", "mean": "3 ms", "sd": "2 ms"}


KEYS = {
    "requirements": [
        ["DL <= 0.5 ms at 99.999%", "mean UL <= 2 ms", "RTT"],
        ["UL", "DL <= 3 ms at 50%", "UL >= 0.5 Mbit/s", "DL share >= 60%"],
        ["max RTT <= 9 ms", "UL", "DL"],
        "5QI 82",
    ],
    "minimize": ["p99.9 UL", "min DL", "max RTT"],
    "cell.range": ["FR1", ["FR1", "FR2"]],
    "cell.band": ["n78", ["n41", "n258"]],
    "cell.access": ["grant-free", ["grant-based", "grant-free"]],
    "cell.duplex": ["fdd", ["tdd", "fdd", "mini-slot"]],
    "cell.scs_khz": [30, [15, 30, 120], "14..16"],
    "cell.pattern": ["DDDSU", ["DDDSU+DDSUU", "DU"], "DDDSU@4", ["D", "U"], "S", ["SU", "US"]],
    "cell.special_slot": ["none", ["none", "10:2:2"], "10:2:2+6:4:4"],
    "cell.period_slots": [5, "2.5 ms"],
    "cell.sr_period": [[5, "10 ms"], "2 symbols", ["1..4", "0.5 ms", "7 symbols"]],
    "cell.k2": [["1..4", 8], 0],
    "cell.tti_symbols": [7, "any"],
    "link.loss": [1e-5, "1%"],
    "link.bandwidth_mhz": [100],
    "link.mcs_table": [2],
    "link.ul_layers": [2],
    "link.initial_grant": ["1 kB"],
    "link.sr_prohibit": ["3 slots"],
    "link.cell_radius": ["500 m"],
    "link.standalone": [True],
    "link.bler": [0, 1e-12, [0.1, 0.01]],
    "link.ul_bler": [0.2],
    "link.max_transmissions": [1, 8],
    "link.dl_max_transmissions": [2],
    "link.ul_repetitions": [4],
    "link.sr_miss": [0.01],
    "link.k1": [4],
    "link.in_order": [False],
    "link.drx": ["40 ms", {"cycle": "80 ms", "offset": "3 ms"}],
    "link.koffset": ["26 ms"],
    "link.propagation": ["13 ms"],
    "hardware.base": ["testbed", "reference-cap1"],
    "hardware.radio": ["50 us", "3 symbols"],
    "hardware.ue_prepare": [
        {"dist": "normal", "mean": "1.2 ms", "sd": "0.2 ms"},
        {"dist": "lognormal", "median": "1 ms", "sigma": 0.4, "shift": "2 symbols"},
    ],
    "hardware.wired": [{"dist": "empirical", "values_ms": [1, 2.5]}, {"dist": "empirical", "file": "My Lab, (2).CSV"}],
    "traffic.size": [1, 1500],
    "traffic.ues": [20],
    "traffic.packets": [50],
    "traffic.arrivals": [
        {"kind": "periodic", "interval": "10 ms", "phase": "-1 ms"},
        {"kind": "gaussian", "interval": "10 ms", "sd": "1 ms"},
        {"kind": "empirical", "times_ns": [0, 5000], "sizes": [10, 20]},
        {"kind": "trace", "file": "My Lab, (2).CSV"},
    ],
    "stack.name": ["srsran", "commercial"],
    "stack.min_k1": [6],
    "stack.inactivity_frames": ["never"],
    "ignore_rules": [["guard-time", "k2-processing"]],
}


def meaning(spec):
    """Without what has no effect, and with HARQ as each direction sees it."""
    traffic = replace(spec.traffic, size=None) if spec.traffic.trace else spec.traffic
    stated = replace(spec, traffic=replace(traffic, packets=None) if traffic.kind == "trace" else traffic).to_dict()
    link = {key: value for key, value in stated.pop("link", {}).items() if not re.search("bler|transm|repet", key)}
    return stated, link, spec.link.harq("UL"), spec.link.harq("DL"), spec.directions


@seeds(3)
def test_a_reading_reads_back_as_the_same_spec(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "My Lab, (2).CSV").write_text("time_ms,size_bytes\n1,100\n3,200\n")
    rng = random.Random(seed)
    for _ in range(25):
        spec = load([], [(key, rng.choice(values)) for key, values in KEYS.items() if rng.random() < 0.3])
        again = load([spec.reading()])
        assert (meaning(again), again.reading()) == (meaning(spec), spec.reading())
