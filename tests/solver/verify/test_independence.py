"""`verify` shares no timing code with the search."""

import ast
import subprocess
import sys

from helpers import FIXTURES, ROOT

OF_THE_SEARCH = ("slotproof.model.exact", "slotproof.model.sampled", "slotproof.solver")
# `shown` only gives a result its repr.
TRUSTED = ("slotproof.solver.verify", "slotproof.solver.bounds.shortcuts", "slotproof.solver.shown")
# Each rule keeps its encoding beside its predicate, so this module is in reach. Only making an `Encoder` loads it.
CP_SAT = "slotproof.constraints.variables.cp_sat"


def source_of(module):
    inner = module.removeprefix("slotproof.").replace(".", "/")
    return next((path for path in (ROOT / f"{inner}.py", ROOT / "slotproof" / f"{inner}.py") if path.exists()), None)


def nodes_of(module):
    return list(ast.walk(ast.parse(source_of(module).read_text("utf-8"))))


def imports_of(module):
    """Anywhere in its file, so inside functions too."""
    found = set()
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level and node.module != "slotproof", module
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return found


def reached_from(*folders):
    # The registry loads the rules by their names.
    paths = (path for folder in (*folders, "constraints/rules") for path in (ROOT / folder).rglob("*.py"))
    waiting = {".".join(("slotproof", *path.relative_to(ROOT).with_suffix("").parts)) for path in paths}
    reached = set()
    while waiting:
        module = waiting.pop()
        reached.add(module)
        waiting |= {name for name in imports_of(module) if name.startswith("slotproof.") and source_of(name)} - reached
    return reached


def of_the_search(modules):
    return {module for module in modules if module.startswith(OF_THE_SEARCH) and not module.startswith(TRUSTED)}


def test_no_import_leads_to_the_search():
    assert of_the_search(reached_from("solver/verify", "model/plain")) == set()
    assert "slotproof.model.exact.chain" in of_the_search(reached_from("solver/bounds"))


def test_nothing_that_it_reaches_starts_cp_sat():
    reached = reached_from("solver/verify", "model/plain")
    assert {module for module in reached if any(name.startswith("ortools") for name in imports_of(module))} == {CP_SAT}
    for module in reached:
        called = {ast.unparse(node.func) for node in nodes_of(module) if isinstance(node, ast.Call)}
        assert not any(name.endswith("Encoder") for name in called), module


def test_checking_each_kind_of_proof_loads_none_of_it():
    script = """
import sys, types
from slotproof.solver.verify.certificate import verify
for path in sys.argv[1:]:
    assert verify(path, types.SimpleNamespace(progress=lambda *args: None)).status == "verified"
print(*sys.modules)
"""
    paths = [FIXTURES / "format-1" / f"{kind}.json" for kind in ("conflict", "floor", "exhaustive")]
    loaded = subprocess.check_output([sys.executable, "-c", script, *paths], text=True).split()
    assert of_the_search(loaded) == {"slotproof.solver", "slotproof.solver.bounds"}
    assert "ortools" not in loaded
