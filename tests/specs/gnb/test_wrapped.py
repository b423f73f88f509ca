"""A gNB's file as a template or inside another file, and files of other kinds."""

import json
import textwrap

import pytest
import yaml
from gnb_files import OAI, SRSRAN, assert_written_as_promised, saved

import slotproof
from slotproof.specs.load import load

CELL = "cell_cfg:\n  band: 78\n  common_scs: 30\n  pusch:\n    min_k2: 3\n"
MAP = "apiVersion: v1\nkind: ConfigMap\ndata:\n  {}: |\n{}  other: x # kept\n"


def inside(text, name="gnb.yml"):
    return MAP.format(name, textwrap.indent(text, "    "))


@pytest.mark.parametrize(
    "text",
    [
        inside(CELL),
        "kind: Service\n---\n" + inside(CELL) + "---\nkind: Pod\n",
        "{{- if .Values.on }}\n" + inside(CELL).replace("    cell_cfg", "{{- /* a */}}\n    cell_cfg") + "{{- end }}\n",
        "metrics: {on: true}\nconfig:\n  gnb:\n    log: {all_level: info}\n" + textwrap.indent(CELL, "    "),
        json.dumps({"kind": "ConfigMap", "data": {"gnb.yml": CELL}}),
        yaml.safe_dump({"data": {"gnb.yml": CELL}}, default_style='"', width=30),
        CELL + "{% if a %}\nlog: {filename: {{ b }}}\n{% else %}\nlog: {}\n{% endif %}\n{# a\nnote #}\n",
        CELL + "  pci: {% if a %}1{% else %}2{% endif %}\n  slicing:\n  {{- toYaml .Values.s | nindent 4 }}\n",
        CELL + "  dl_arfcn: {{ a }}\n  prach:\n    prach_root_sequence_index: {{ b }}\n",
        CELL + "cu_cp:\n  {{- range .Values.amfs }}\n  - addr: {{ . | quote }}:${PORT}\n  {{- end }}\n",
    ],
)
def test_the_cell_is_found_whatever_stands_around_it(tmp_path, text):
    cell = load([saved(tmp_path, "values.yaml", text)]).space
    assert (cell.values("band"), cell.values("k2")) == (("n78",), (3,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (inside(CELL.replace("78", "{{ .Values.band }}")), r"line 6: band is \{\{ .Values.band \}\}, which is not"),
        (CELL.replace("78", '"${BAND}"'), r"band is \$\{BAND\}"),
        (CELL.replace("78", "@BAND@"), "band is @BAND@"),
        (CELL.replace("    min_k2: 3", "{% if a %}\n    min_k2: 3\n{% endif %}"), "min_k2 depends on {% if a %}"),
        (CELL.replace(": 3\n", ": {{ if .a }}3{{ else }}4{{ end }}\n"), "min_k2 is {{ if .a }}3"),
        (CELL + "{% if a %}\n  pucch: {p0_nominal: -90}\n{% else %}\n  pucch: {min_k1: 3}\n{% endif %}\n", "depends"),
        (CELL + "  tdd_ul_dl_cfg: {{ frame }}\n", "{{ frame }}"),
        (CELL + "  tdd_ul_dl_cfg:\n{{ toYaml .Values.tdd | indent 4 }}\n", "line 7: .* may add keys to tdd_ul_dl_cfg"),
        (CELL + "{{ if .sdr }}\nru_sdr: {srate: 23.04}\n{{ end }}\n", "ru_sdr depends on"),
        (inside(CELL) + inside(CELL, "b.yml"), r"2 gNB files with a cell: gnb.yml \(line 4\) and b.yml"),
        ("gNBs = ({ servingCellConfigCommon = ({\n{% include 'tdd' %}\n}); });", "line 2: .* may add keys"),
        ("gNBs = ({ {% if a %}min_rxtxtime = 6;{% endif %} servingCellConfigCommon = ({a = 1;}); });", "depends on"),
    ],
)
def test_what_a_template_leaves_open_is_named(tmp_path, text, message):
    with pytest.raises(slotproof.InputError, match=message):
        load([saved(tmp_path, "gnb.yml", text)])


@pytest.mark.parametrize("form", ["block", "quoted", "libconfig"])
def test_only_the_inner_file_is_rewritten(tmp_path, form):
    inner, name = (OAI, "gnb.conf") if form == "libconfig" else (SRSRAN, "gnb.yml")
    saved(tmp_path, "oai-radio.conf", (OAI.parent / "oai-radio.conf").read_text())
    text = inner.read_text()
    outer = inside(text, name) if form != "quoted" else f"data:\n  {name}: {json.dumps(text)}\n  other: x # kept\n"
    question = "minimize mean UL, DDDSU, 10:2:2, k2 4"
    assert assert_written_as_promised([saved(tmp_path, "map.yaml", outer)], question, tmp_path / "new.yaml").best
    assert_written_as_promised([saved(tmp_path, name, text)], question, tmp_path / f"new-{name}")
    new = (tmp_path / "new.yaml").read_text()
    assert yaml.safe_load(new)["data"][name] == (tmp_path / f"new-{name}").read_text() != text
    assert new.endswith("  other: x # kept\n")


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("enb.conf", "# 4G\n[enb]\nn_prb = 50\n", "srsRAN 4G"),
        ("amf.yaml", "logger:\n  level: info\namf:\n  sbi: {}\n", "core network"),
        ("values.yaml", "replicaCount: 1\nimage: {tag: a}\n", "Helm values"),
        ("chart.yaml", "image: a\nmetrics: {on: true}\n", "Helm values"),
        ("ue.cfg", "/* a UE */\n{\n  cell_groups: [{\n    cells: [{band: 78}],\n  }],\n}\n", "Amarisoft"),
        ("pod.yaml", "apiVersion: v1\n---\napiVersion: v1\n", "Kubernetes"),
        ("cell.xml", "<?xml version='1.0'?>\n<a: b: c/>\n", "XML"),
        ("run.sh", "#!/bin/sh\ngnb -c a.yml\n", "script"),
        ("sim.cc", '#include "ns3/core-module.h"\nint main() { a ? b : c; }\n', "source code"),
        ("sib1.txt", "74 81 01 70 10 46 00 00 " * 4, "hexadecimal"),
        ("notes.txt", "Monday: called: no answer\n", "kind of file that is not read"),
    ],
)
def test_other_kinds_of_file_are_called_that(tmp_path, name, text, kind):
    with pytest.raises(slotproof.InputError, match=kind) as caught:
        load([saved(tmp_path, name, text)])
    assert "broken" not in str(caught.value)


def test_a_broken_spec_is_still_broken_yaml(tmp_path):
    with pytest.raises(slotproof.InputError, match="broken YAML"):
        load([saved(tmp_path, "spec.txt", "cell: {k2: 2\n")])


@pytest.mark.parametrize(
    "source", ["DL|DL|DL|S|UL|", '"DL | DL | DL | S | UL"', {"cell": {"pattern": "dl|dl|dl|s|ul"}}]
)
def test_a_lena_pattern(source):
    assert load([source]).to_dict()["cell"] == {"pattern": "DDDSU"}


@pytest.mark.parametrize(
    ("text", "message"), [("DL|F|UL|", "an F slot"), ("DL|SS|UL", "the slot SS"), ("DL||UL", "empty")]
)
def test_a_lena_slot_that_is_not_modelled_is_refused(text, message):
    with pytest.raises(slotproof.InputError, match=message):
        load([text])
