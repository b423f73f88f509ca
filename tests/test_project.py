"""The layout, the packaging and the manual."""

import ast
import json
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from collections import Counter

import pytest
from helpers import ROOT

from slotproof.constraints.registry import RULES

MAY_IMPORT = {
    "model": {"numpy", "scipy", "numba"},
    "constraints": {"model", "ortools"},
    "specs": {"model", "constraints", "numpy", "yaml", "openpyxl"},
    # Of matplotlib it names only the type that `plot` returns.
    "solver": {"model", "constraints", "specs", "numpy", "scipy", "pandas", "matplotlib", "joblib", "ray"},
}
# Within a folder, each part may import only those before it. "*" is the modules that lie in the folder itself.
ORDER = {
    "model": ["*", "stats", "radio", "plain", "exact", "queues", "sampled", "sure"],
    "constraints": ["standard", "variables", "rules", "*"],
    "specs": ["syntax", "recorded", "keys", "flows", "gnb", "examples", "*"],
    "solver": [
        "*",
        "run",
        "single",
        "bounds",
        "verify",
        "space",
        "verdicts",
        "search",
        "fronts",
        "queued",
        "methods",
        "explain",
        "advice",
        "columns",
        "answers",
        "planning",
        "calibrate",
    ],
}
SOURCES = (*ORDER, "slotproof")


def imported_names(source):
    """In full, wherever the import stands: `from a import b` gives a.b."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports_against_the_order(folder, own_part, source):
    def rank(part):
        return ORDER[folder].index(part if (ROOT / folder / part).is_dir() else "*")

    prefix = f"slotproof.{folder}."
    names = [name.removeprefix(prefix) for name in imported_names(source) if name.startswith(prefix)]
    return [name for name in names if rank(name.partition(".")[0]) > rank(own_part)]


@pytest.mark.parametrize("folder", ORDER)
def test_each_part_of_a_folder_imports_only_those_before_it(folder):
    paths = [path.relative_to(ROOT / folder) for path in (ROOT / folder).rglob("*.py")]
    assert {path.parts[0] for path in paths if len(path.parts) > 1} <= set(ORDER[folder])
    wrong = {
        str(path): names
        for path in paths
        if (names := imports_against_the_order(folder, path.parts[0], (ROOT / folder / path).read_text("utf-8")))
    }
    assert not wrong


@pytest.mark.parametrize(
    "source",
    [
        "from slotproof.specs.gnb.setup import Setup",
        "from slotproof.specs import gnb",
        "import slotproof.specs.gnb.setup",
        "def lazy():\n    from slotproof.specs.load import load",
    ],
)
def test_an_import_against_the_order_is_noticed(source):
    assert imports_against_the_order("specs", "keys", source)
    assert not imports_against_the_order("specs", "load.py", source)


def test_no_folder_has_more_than_twelve_modules():
    modules = [path for folder in SOURCES for path in (ROOT / folder).rglob("*.py") if path.name != "__init__.py"]
    counts = Counter(path.parent for path in modules)
    assert max(counts.values()) <= 12, counts.most_common(3)


def test_every_sub_package_is_installed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    shipped = ("*.py", *settings["package-data"]["*"])
    files = [path for folder in SOURCES for pattern in shipped for path in (ROOT / folder).rglob(pattern)]
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in files}
    packages = {name if name.startswith("slotproof") else f"slotproof.{name}" for name in folders}
    assert set(settings["packages"]) == packages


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
        assert {
            "slotproof/py.typed",
            "slotproof/report/templates/page.js",
            "slotproof/specs/examples/fr1-2ms.yaml",
        } <= set(names)
        assert {name.partition("/")[0].partition("-")[0] for name in names} == {"slotproof"}
    else:
        for step in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test"):
            subprocess.run(["git", *step.split()], cwd=source, check=True)
        package = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", *offline, "--no-compile", "--target", site, package], check=True)
    # With -S the checkout's own editable install is out of reach, so nothing missing can be borrowed from it.
    libraries = next(path for path in sys.path if path.endswith("site-packages"))
    command, place = (
        [sys.executable, "-S", "-m", "slotproof"],
        {"cwd": tmp_path, "env": {"PYTHONPATH": f"{site}:{libraries}"}},
    )
    subprocess.run([*command, "examples", "fr1-2ms", "--copy", "."], check=True, **place)
    found = json.loads(subprocess.check_output([*command, "solve", "fr1-2ms.yaml", "--json"], **place))
    assert found["counts"]["feasible"] == 52_368
    # In a checkout's root, its own slotproof/ hides the installed one, and holds no solver/.
    subprocess.run(
        [sys.executable, "-S", "-c", "import slotproof; slotproof.solve"], check=True, **place | {"cwd": source}
    )
