"""Every kind of file, as editors really save it, and damaged at random."""

import gzip
import json
import random
import shutil

import dpkt
import pytest
from helpers import FIXTURES, ROOT, seeds

import slotproof
from slotproof.solver.single.complete import complete
from slotproof.specs.load import load
from slotproof.specs.recorded.measurements import read_measurement
from slotproof.specs.recorded.traces import read_trace
from slotproof.specs.syntax.tree import parse_yaml


def as_spec(path):
    return load([path]).to_dict()


def as_trace(path):
    found = read_trace(path, {}, "UL", [])
    return found.times_ns.tolist(), found.sizes.tolist()


def as_measurement(path):
    found = read_measurement(path)
    return found.latencies_ms.tolist(), found.lost


REPLY = "64 bytes from 10.0.0.1: icmp_seq={} ttl=64 time=1{}.5 ms\n"
IRTT = {"round_trips": [{"seqno": n, "delay": {"rtt": n + 10**7}} for n in range(3)]}
KINDS = {
    "spec.yaml": ((ROOT / "specs/examples/game.yaml").read_text("utf-8").replace("sd: 1 ms", "sd: 900 µs"), as_spec),
    "srsran.yml": ((FIXTURES / "srsran.yml").read_text("utf-8"), as_spec),
    "oai.conf": ((FIXTURES / "oai.conf").read_text("utf-8"), as_spec),
    "trace.csv": ("time_µs,size_bytes\n0.5,100\n2000,1200\n4000.25,64\n", as_trace),
    "latency.csv": ("seq,send_time_s,latency_ms\n0,0.0,5.5\n1,0.01,6.25\n3,0.03,7\n", as_measurement),
    "ping.txt": (
        "PING h\n" + "".join(REPLY.format(n, n) for n in (1, 2, 4)) + "4 packets transmitted, 3 received\n",
        as_measurement,
    ),
    "irtt.json": (json.dumps(IRTT, indent=1), as_measurement),
}
SAVES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "code fence": lambda text: f"```text\n{text}\n```\n".encode(),
    "colours": lambda text: f"\x1b[1;32m{text}\x1b[0m".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "upper case": lambda text: text.replace("µ", "u").upper().encode(),
}


@pytest.fixture
def folder(tmp_path):
    shutil.copy(FIXTURES / "oai-radio.conf", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "save"), [(n, s) for n in KINDS for s in SAVES if s != "upper case" or n not in ("irtt.json", "oai.conf")]
)
def test_the_result_is_the_clean_files(folder, name, save):
    text, read = KINDS[name]
    (folder / name).write_text(text, "utf-8")
    clean = read(folder / name)
    (folder / name).write_bytes(SAVES[save](text))
    assert read(folder / name) == clean


NOISE = [
    *"{}[]():;,=&*!|>'\"#@%-+.\n\t \0",
    "1e99",
    "-1",
    "0",
    "9" * 40,
    "nan",
    "..",
    "null",
    "[]",
    "{}",
    "<<: ",
    "\xff",
    "٣",
]


def damaged(rng, text):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 2, 8, 10_000])
        text = text[:start] + rng.choice([*NOISE, "", text[rng.randrange(len(text) + 1) :][:12]]) + text[end:]
    return text


@pytest.mark.parametrize("name", [*KINDS, "sentence", "capture"])
@seeds(1)
def test_damage_gives_a_result_or_a_message(folder, name, seed):
    rng, refused = random.Random(seed), 0
    udp = dpkt.ethernet.Ethernet(data=dpkt.ip.IP(p=17, data=dpkt.udp.UDP(dport=9, data=b"hello")))
    with (folder / "clean").open("wb") as file:
        writer = rng.choice([dpkt.pcap, dpkt.pcapng]).Writer(file)
        writer.writepkts([(1.0, bytes(udp)), (2.0, bytes(udp))])
    for _ in range(400):
        try:
            if name == "sentence":
                load(
                    [
                        damaged(
                            rng,
                            "UL <= 1.5 ms at 99.9%, DL share >= 5%, minimize p99 DL, n78, DDDSU, 10:2:2, k2 1..4, 32 B",
                        )
                    ]
                )
            elif name == "capture":
                (folder / name).write_bytes(
                    damaged(rng, (folder / "clean").read_bytes().decode("latin-1")).encode("latin-1", "replace")
                )
                as_trace(folder / name)
            else:
                (folder / name).write_text(damaged(rng, KINDS[name][0]), "utf-8")
                KINDS[name][1](folder / name)
                if KINDS[name][1] is as_spec and rng.random() < 0.1:
                    complete(load([folder / name]))
        except slotproof.InputError as error:
            assert str(error)
            refused += 1
    assert 0 < refused < 400


def test_a_decimal_comma_does_not_part_a_list_of_requirements():
    text = "a: [UL <= 1,5 ms at 99,9%, DL <= 2 ms at 0.9,5QI 82]\nb: [1,5 ms]"
    assert parse_yaml(text, "x") == {"a": ["UL <= 1,5 ms at 99,9%", "DL <= 2 ms at 0.9", "5QI 82"], "b": ["1", "5 ms"]}
