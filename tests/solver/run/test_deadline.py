from slotproof.solver.run.deadline import Deadline
from slotproof.solver.run.engine import Engine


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
