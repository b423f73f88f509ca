"""libconfig's own rules. Each verdict on the syntax is that of libconfig 1.5, but for a comma at a list's end."""

import pytest

import slotproof
from slotproof.specs.gnb.edit import Editor
from slotproof.specs.gnb.formats import gnb_document
from slotproof.specs.gnb.oai.tree import GNB

TEXT = """gNBs = ( {{
  {}
  servingCellConfigCommon = ( {{ dl_carrierBandwidth = 106; dl_UL_TransmissionPeriodicity = 6; }} );
}} );
"""


def checked(tmp_path, settings):
    (tmp_path / "gnb.conf").write_text(TEXT.format(settings))
    return slotproof.check(tmp_path / "gnb.conf")


@pytest.mark.parametrize(
    ("settings", "k2", "note"),
    [
        ('min_rxtxtime : 6L, b = [1, 0x2] c = (1, {}, ) *d-e = "x" "y"', 6, ""),
        ("min_rxtxtime = 6.0;", 6, ""),
        ("Min_RxTxTime = 4; min_rxtxtime = 6;", 6, "letter case"),
        ("Min_RxTxTime = 6;", 2, "letter case"),
        ('min_rxtxtime = "6";', 2, "Write a bare number"),
        ("min_rxtxtime = true;", 2, "Write a bare number"),
        ("min_rxtxtime = 6; {% if x %} gNB_ID = 1; {% else %} gNB_ID = 2; {% endif %}", 6, ""),
    ],
)
def test_names_and_types(tmp_path, settings, k2, note):
    found = checked(tmp_path, settings)
    assert found.cell["k2"] == k2
    assert note in " ".join(found.notes)


@pytest.mark.parametrize(
    "settings",
    [
        *("a = 6; a = 6;", "a = {}; a = {};", "a = 6;;", "a = 6ms;", "a = 10.0.0.1;", "a = 'x';", "a = 1,5;"),
        *(
            'a = [1, "x"];',
            "a = [1, 2.0];",
            "a = [{}];",
            "a = (1 2);",
            "a = ({};);",
            "a = (1,,2);",
            "_a = 1;",
            "a.b = 1;",
        ),
    ],
)
def test_what_libconfig_refuses(tmp_path, settings):
    with pytest.raises(slotproof.InputError, match=r"gnb.conf, line 2: "):
        checked(tmp_path, settings)


def test_names_keep_their_case_in_yaml_too(tmp_path):
    (tmp_path / "gnb.yaml").write_text(
        "gNBs:\n- Min_RxTxTime: 6\n  servingCellConfigCommon: [{dl_frequencyBand: 78}]\n"
    )
    assert slotproof.check(tmp_path / "gnb.yaml").cell["k2"] == 2


@pytest.mark.parametrize("ignored", ['min_rxtxtime = "6";', "Min_RxTxTime = 6;"])
def test_a_written_key_is_one_that_oai_reads(tmp_path, ignored):
    editor = Editor(gnb_document(TEXT.format(ignored), tmp_path / "gnb.conf"))
    editor.set((*GNB, "min_rxtxtime"), "6")
    assert "min_rxtxtime = 6;" in editor.text
