"""Compiled code on disk. Each run has a process of its own."""

import subprocess
import sys

PROGRAM = """
import sys, slotproof
slotproof.__path__.append(sys.argv[1])
from slotproof.kernel import doubled
print(doubled(1), sum(doubled.stats.cache_hits.values()), "scipy.linalg" in sys.modules)
"""
HELPER = """
from slotproof.model.compiled import inlined
@inlined
def more(value): return value + {}
"""
KERNEL = """
from slotproof.model.compiled import compiled
from slotproof.helper import more
@compiled
def doubled(value): return 2 * more(value)
"""


def test_a_kernel_loads_without_the_compiler_until_a_helper_in_another_file_changes(tmp_path):
    def run():
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM, tmp_path], text=True).split()

    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert [run()[:2], run()] == [["4", "0"], ["4", "1", "False"]]
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    assert run()[:2] == ["6", "0"]
