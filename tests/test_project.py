"""The layout, the packaging and the manual."""

import ast
import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT

from slotproof.constraints.registry import RULES

MAY_IMPORT = {
    "model": {"numpy", "scipy", "numba"},
    "constraints": {"model", "ortools"},
    "specs": {"model", "constraints", "numpy", "yaml", "dpkt"},
    "solver": {"model", "constraints", "specs", "numpy", "scipy", "pandas", "joblib", "ray"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_data_flows_one_way_and_only_the_front_door_prints(folder):
    for path in (ROOT / folder).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        used = {module.removeprefix("slotproof.").partition(".")[0] for module in modules}
        assert used - sys.stdlib_module_names - {folder} <= MAY_IMPORT[folder], path
        assert not any(isinstance(node, ast.Name) and node.id == "print" for node in nodes), path


def test_the_manual_lists_every_rule_and_its_links_lead_somewhere():
    assert set(re.findall(r"(?m)^\| `([a-z0-9-]+)` \|", (ROOT / "docs/rules.md").read_text("utf-8"))) == set(RULES)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_the_main_job_from_elsewhere(tmp_path, route):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "tests"))
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, source], check=True)
        (package,) = tmp_path.glob("*.whl")
        names = zipfile.ZipFile(package).namelist()
        assert {"slotproof/py.typed", "slotproof/report/page.html", "slotproof/specs/examples/fr1-2ms.yaml"} <= set(
            names
        )
        assert {name.partition("/")[0].partition("-")[0] for name in names} == {"slotproof"}
    else:
        for step in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test"):
            subprocess.run(["git", *step.split()], cwd=source, check=True)
        package = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", *offline, "--target", site, package], check=True)
    # With -S the checkout's own editable install is out of reach, so nothing missing can be borrowed from it.
    libraries = next(path for path in sys.path if path.endswith("site-packages"))
    command, place = (
        [sys.executable, "-S", "-m", "slotproof"],
        {"cwd": tmp_path, "env": {"PYTHONPATH": f"{site}:{libraries}"}},
    )
    subprocess.run([*command, "examples", "fr1-2ms", "--copy", "."], check=True, **place)
    found = json.loads(subprocess.check_output([*command, "solve", "fr1-2ms.yaml", "--json"], **place))
    assert found["counts"]["feasible"] == 52_368
