"""The notebook in docs/, cell by cell."""

import ast
import json

import matplotlib
import pytest
from helpers import ROOT
from matplotlib import pyplot


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_the_notebook_goes_from_a_requirement_to_a_front_and_a_cdf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    pyplot.close("all")
    cells, names = json.loads((ROOT / "docs/tradeoff.ipynb").read_text("utf-8"))["cells"], {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        # Stored outputs would go stale unseen.
        assert not cell["outputs"]
        *first, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module([*first, *[last] * (not isinstance(last, ast.Expr))], []), "cell", "exec"), names)
        if isinstance(last, ast.Expr) and (shown := eval(ast.unparse(last.value), names)) is not None:
            assert "<table" in shown._repr_html_()
    front, _, tails = (pyplot.figure(number).axes[0] for number in pyplot.get_fignums())
    pyplot.close("all")
    assert list(front.lines[0].get_xdata()) == list(names["points"].dl_mbps)
    # Four copies of a block that each fail once in a hundred.
    assert [line.get_ydata()[-1] for line in tails.lines[:-1]] == pytest.approx([1e-8] * len(names["points"]), rel=1e-4)
    assert names["chosen"].requirements[0].met and (tmp_path / "tradeoff.html").exists()
