"""Reading `flows`, use cases, and a gNB file's limits on many UEs."""

from fractions import Fraction

import pytest
from helpers import FIXTURES, ROOT

import slotproof
from slotproof.specs.flows.use_cases import packet_reliability, use_cases
from slotproof.specs.load import load

FACTORY = ROOT / "specs/examples/factory.yaml"
EVERY = {"kind": "periodic", "interval": "10 ms"}


def test_the_factory_reads_as_stated_and_reads_back():
    spec = load([FACTORY, "DL <= 30 ms at 99%"])
    agv, camera = spec.flows
    # 8 Mbit/s at 30 frames a second is 33,333 and a third bytes.
    assert (camera.size, camera.interval_ms, camera.first_ue, camera.ways) == (33_334, Fraction(100, 3), 40, ("UL",))
    assert [each.flow for each in spec.requirements] == ["agv"] * 3 + ["camera"]
    assert (spec.views["camera"].traffic.rivals, spec.views["agv"].traffic.rivals) == ((agv,), ())
    again = load([spec.to_dict()])
    assert (again.flows, again.requirements) == (spec.flows, spec.requirements)


def test_set_changes_one_flow_whatever_its_name():
    flows = [{"name": "=line 1.a", "rate": "1 Mbit/s", "arrivals": EVERY}, {"size": 5}]
    settings = ["flows.=line 1.a.ues=60", "flows.=line 1.a.arrivals.interval=20 ms", "flows.2.priority=3"]
    first, second = load([{"flows": flows}], settings).flows
    assert (first.ues, first.size, second.name, second.priority, second.first_ue) == (60, 2500, "2", 3, 60)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("flows:\n- name: a\n- name: a\n", r'line 3: two flows have the name "a".*line 2'),
        ("flows:\n- size: 1\n  rate: 1 Mbit/s\n", "line 3: flows.1 has both a rate and a size"),
        ("flows:\n- rate: 1 Mbit/s\n", "line 2: a rate needs arrivals with an interval"),
        ("flows:\n- direction: UL\n  requirements: RTT <= 9 ms at 99%\n", "line 3: .*its direction is UL only"),
        ("flows:\n- direction: UL\nrequirements: DL <= 9 ms at 99%\n", "line 3: no flow uses the direction"),
        ("flows:\n- requirements: UL <= 9 ms at 99%, 30 kHz\n", "line 2: .*says more than a latency target"),
        ("flows:\n" + "- {}\n" * 101, "line 1: there are 101 flows"),
        ("flows:\n- {}\ntraffic: {ues: 2}\n", "line 3: traffic.ues is stated beside `flows`"),
        ("flows:\n- prio: 2\n", 'line 2: .*Did you mean "priority"'),
        ("flows:\n- use_case: robot-control\n", r"line 2: .*interval \(1 to 50 ms\), size \(40 to 250 B\)"),
        ("flows:\n- use_case: c2c-10ms\n", r"radio_links \(1 or 2\)"),
        ("flows:\n- latency: 2 ms\n", "line 2: flows.1.latency belongs to a use_case"),
    ],
)
def test_a_bad_flow_is_refused_with_its_place(tmp_path, text, says):
    (tmp_path / "site.yaml").write_text(text)
    with pytest.raises(slotproof.InputError, match=says):
        load([tmp_path / "site.yaml"])


def test_a_use_case_gives_a_flow_and_says_what_it_assumes():
    spec = load([{"flows": [{"use_case": "motion-2ms", "ues": 8}]}])
    (flow,) = spec.flows
    assert (flow.ues, flow.size, flow.interval_ms) == (8, 20, 2)
    assert list(map(str, spec.requirements)) == ["UL ≤ 2 ms at 99.9%", "DL ≤ 2 ms at 99.9%"]
    assert "independent losses" in spec.notes[0]
    sensor = load([{"flows": [{"use_case": "process-monitor", "interval": "200 ms", "direction": "UL"}]}])
    # Three packets lie within the survival time, so four must be lost in a row: 0.1⁴ = 1 − 99.99 %.
    assert list(map(str, sensor.requirements)) == ["UL ≤ 100 ms at 90%"]


@pytest.mark.parametrize(("availability", "spare", "needs"), [("0.99999999", 1, "0.9999"), ("0.99999", 1, "0.99684")])
def test_availability_becomes_a_packet_reliability(availability, spare, needs):
    assert packet_reliability(Fraction(availability), spare) == Fraction(needs)


def test_every_use_case_loads_once_its_open_values_are_given():
    given = {"interval": "100 ms", "size": 100, "radio_links": 1, "ues": 2, "latency": "50 ms"}
    for name in use_cases():
        assert load([{"flows": [{"use_case": name} | given]}]).requirements[0].bound_ms == 50


def test_a_gnb_file_gives_its_limits_only_to_flows_and_capacity():
    def limits(*sources):
        link = load(sources).link
        return link.ues_per_slot, link.sr_resources

    flows, srsran = {"flows": [{"arrivals": EVERY}]}, FIXTURES / "srsran.yml"
    assert limits(srsran, {"traffic": {"arrivals": EVERY}}) == (None, None)
    assert limits(srsran, flows) == limits(srsran, {"maximize": "UEs"}) == (16, 8)
    assert limits(srsran, flows, {"link": {"sr_resources": 2}}) == (16, 2)
    # 106 PRBs hold four UEs' DCIs.
    assert limits(FIXTURES / "oai.conf", flows) == (4, None)


def test_a_two_way_trace_is_not_replayed_one_way_for_both():
    arrivals = {"kind": "trace", "file": str(FIXTURES / "recorded/trace_two_ways.csv")}
    with pytest.raises(slotproof.InputError, match="two `flows`"):
        load([{"traffic": {"arrivals": arrivals}}, "UL <= 9 ms at 90%, DL <= 9 ms at 90%"])
    up, down = load([{"flows": [{"arrivals": arrivals, "direction": way} for way in ("UL", "DL")]}]).flows
    assert up.mean_bytes != down.mean_bytes
