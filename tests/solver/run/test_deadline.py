import pytest

from slotproof.model.clock import OutOfTimeError
from slotproof.model.targets import Metric
from slotproof.solver.methods.exact import Exact
from slotproof.solver.run.deadline import Deadline
from slotproof.solver.run.engine import Engine
from slotproof.specs.load import load


def test_extra_time_reaches_every_enclosing_part_once():
    whole = int(Deadline.after(1000).at)
    engine = Engine(deadline=Deadline(whole))
    with engine.within(500):
        half = engine.deadline.at
        with engine.within(100):
            engine.extend(40)
        assert engine.deadline.at == half + 40
    assert engine.deadline.at == whole + 40
    with engine.within(100):
        pass
    assert engine.deadline.at == whole + 40


def test_the_searches_of_one_repair_heed_the_time_limit():
    spec, late = load(["UL <= 2.9 ms at 99%, FR1, 15 kHz, FDD"]), Exact(Engine(deadline=Deadline(0)))
    assert Exact(Engine()).find_any(spec)
    with pytest.raises(OutOfTimeError):
        late.find_any(spec)
    with pytest.raises(OutOfTimeError):
        late.least(spec, Metric("UL", "quantile", 0.123), ())
