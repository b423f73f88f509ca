"""Files that users may take for a cell's, and that we do not read: each is called what it is."""

import re
from pathlib import Path

from slotproof.specs.syntax.errors import InputError

_READ = (
    "slotproof reads its own specs, the files of srsRAN Project, OAI and Amarisoft gNBs, and decoded NR RRC messages."
)
_MEASURED = "Give it to `compare` or `fit`, after --measured."
_LINES = r"(?:[ \t]*(?:[#;].*)?\n)*+"
_NO_CELL = r"\A(?![\s\S]*(cell_cfg|servingCellConfigCommon|nr_cell_))"
# Kinds that a gNB's reader would claim. Each has all its signs, and what to do if that is not the usual.
_LOOKALIKES = (
    ("an srsRAN 4G file", (r"^\[(enb|enb_files|rat\.nr|rat\.eutra|usim|mme)\]",), _READ),
    ("an INI or TOML file", (rf"\A{_LINES}\[[A-Za-z][\w.-]*\][ \t]*\n", r"^[\w.]+ *="), _READ),
    ("an srsRAN 4G file", (r"^(nr_)?cell_list\s*=\s*\(",), _READ),
    ("a script", (r"\A#!/",), _READ),
    ("a core network's file", (r"^logger:", r"^(amf|smf|upf|mme|nrf|configuration):"), "Give the gNB's."),
    ("an OAI file for LTE", (r"^(Active_)?eNBs *=", r"\A(?![\s\S]*gNBs)"), _READ),
    ("an OAI UE's file", (r"^uicc0 *[=:]", r"\A(?![\s\S]*gNBs)"), "Give the gNB's."),
    ("an Amarisoft file with no NR cell", (r"^\s*(cell_list|cell_groups|ue_list|ue_db) *:\s*\[", _NO_CELL), _READ),
    ("a Docker Compose file with no cell", (r"^services:", _NO_CELL), "Give the gNB's file that it mounts."),
    ("a Kubernetes manifest with no cell", (r'^\W{0,8}apiVersion"?:', _NO_CELL), "Give the gNB's ConfigMap."),
    ("a Helm values file with no cell", (r"^(replicaCount|image|nameOverride):", _NO_CELL), "Give the rendered chart."),
)
# Asked only of a file that has failed as a spec.
_KINDS = (
    ("a UERANSIM file", (r"^(amfConfigs|gnbSearchList):",), "That simulator has no slots, so it states no cell."),
    ("a measurement", (r"icmp_seq|packets transmitted|bytes from |^\w*latency_\w+\b.*\n[0-9]",), _MEASURED),
    ("a decoded message that states no NR cell", (r"::=|criticalExtensions|-rrc\.|rrc-Transaction",), _READ),
    ("an XML or HTML file", (r"\A\s*<[?!A-Za-z]",), _READ),
    ("a PDF file", (r"\A%PDF",), _READ),
    ("source code", (r"^(#include *[<\"]|import \w|from [\w.]+ import |int main|function \w)",), _READ),
    ("bytes in hexadecimal", (r"\A(?:\s*+(?:0x)?[0-9A-Fa-f]{2}){16,}+\s*\Z",), "If it is an RRC message, decode it."),
    ("a table", (r"\A(?:[^\n,;\t:]*+(?:[,;\t][^\n,;\t:]*+)++\n){2}", r"^[-0-9.]+[,;\t]"), _READ),
)


def _named(kinds: tuple[tuple[str, tuple[str, ...], str], ...], text: str, path: Path) -> InputError | None:
    # Blank lines would make the signs that skip space slow.
    text = re.sub(r"\n\s*\n", "\n", text)
    for kind, signs, advice in kinds:
        if all(re.search(sign, text, re.M) for sign in signs):
            return InputError(f"{path}: it looks like {kind}, a kind of file that is not read here. {advice}")
    return None


def refuse_lookalike(text: str, path: Path) -> None:
    if error := _named(_LOOKALIKES, text, path):
        raise error


def foreign(text: str, path: Path, fault: InputError) -> InputError:
    """What to say of a file that has none of a spec's sections, and failed as one with this fault."""
    if error := _named(_KINDS, text, path):
        return error
    is_yaml = bool({".yaml", ".yml", ".json"} & {suffix.lower() for suffix in path.suffixes})
    if "broken YAML" in str(fault) and re.search(r"\{\{|\{%", text):
        return InputError(f"{path}: it is a template that holds no gNB file, a kind of file that is not read. {_READ}")
    is_sentence = "YAML" not in str(fault) and text.strip().count("\n") < 3
    if is_yaml or is_sentence or "Did you mean" in str(fault) or "limit" in str(fault):
        return fault
    return InputError(f"{path}: it is a kind of file that is not read here. {_READ}")
