"""Questions about one configuration."""

from typing import Unpack

from slotproof.api.options import Options, engine_of, spec_of
from slotproof.solver.answers import predict as predicting
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.specs.load import Source
from slotproof.specs.spec import terrestrial


def predict(*sources: Source, **options: Unpack[Options]) -> Prediction:
    """What latency does this one configuration give, and where does the time go?"""
    return predicting.predict(terrestrial(spec_of(sources, options)), engine_of(options))


def check(*sources: Source, **options: Unpack[Options]) -> Check:
    """Which rules does this one configuration break?"""
    return predicting.check(spec_of(sources, options))
