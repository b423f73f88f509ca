"""`plot()`: a result's one main picture, on the user's axes and in the user's style."""

from collections.abc import Iterator

from matplotlib.axes import Axes

from slotproof.report.pictures import choice, latency, planning, space
from slotproof.report.pictures.canvas import Chart, literal
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.predict import Prediction
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.answers.table import Table
from slotproof.solver.calibrate.compare import Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.run.engine import Engine
from slotproof.solver.shown import Shown
from slotproof.solver.verify.certificate import Verification
from slotproof.specs.syntax.errors import InputError
from slotproof.wording.planning import curves
from slotproof.wording.searches import sweep_groups


def _cdf(title: str, named: choice.Named) -> Iterator[Chart]:
    if own := latency.predicted(named, with_targets=False):
        yield latency.cdf(title, own)


def _candidates(found: Shown) -> Iterator[Chart]:
    if isinstance(found, Search):
        yield from planning.floor(found)
        if chosen := choice.shown_cell(found, Engine()):
            yield from _cdf(chosen[1], choice.asked_curves(choice.scorer_of(found._spec, chosen[0], found._seed)))
    elif isinstance(found, Prediction):
        yield from _cdf("Predicted latency", choice.predicted_curves(found))
    elif isinstance(found, Advice):
        yield from planning.levers(found)
        yield from _cdf("The file as it is", choice.asked_curves(choice.before_and_after(found)["as it is"]))
    elif isinstance(found, Capacity) and found.curve:
        yield planning.filling(found, list(curves(found)))
    elif isinstance(found, Sweep) and found.rows and "objective_ms" not in found.rows[0]:
        yield space.heat_map(found, sweep_groups(found))
    elif isinstance(found, Survey | Fit):
        yield latency.cdf(*choice.of_measurement(found.comparison if isinstance(found, Fit) else found))
    else:
        yield from choice.charts(found, Engine())


def _why_not(found: Shown) -> str:
    if isinstance(found, Table):
        return "a table has no picture of its own. Use to_pandas().plot(), or plot() on its result"
    if isinstance(found, Verification):
        return "it is only a verdict on a proof"
    if isinstance(found, Prediction) and found.row:
        return "the cell is overloaded, or no packet gets through it"
    if getattr(found, "status", "") == "invalid":
        return "the slots do not fit the period, so there is no frame"
    return "no configuration was shown to qualify"


def plot(found: Shown, axes: Axes | None) -> Axes:
    if not (chart := next(_candidates(found), None)):
        raise InputError(f"This {type(found).__name__} has nothing to plot: {_why_not(found)}.")
    if axes is None:
        # Only a figure that pyplot knows appears in a notebook, or in `show()`.
        from matplotlib import pyplot

        width, height = pyplot.rcParams["figure.figsize"]
        size = (width * 1.4, chart.height + 0.4) if chart.wide else (width, max(height, chart.height))
        axes = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    chart.draw(axes)
    axes.set_title(literal(chart.title))
    return axes
