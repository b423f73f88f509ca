"""Advice on a gNB file."""

from typing import Unpack

from slotproof.api.options import Options, engine_of, one_flow, spec_of
from slotproof.solver.answers import advise as advising
from slotproof.solver.answers.advise import Advice
from slotproof.specs.load import Source
from slotproof.specs.spec import terrestrial
from slotproof.specs.syntax.errors import InputError


def advise(*sources: Source, **options: Unpack[Options]) -> Advice:
    """What should I change in this gNB file?"""
    spec, engine = terrestrial(spec_of(sources, options)), engine_of(options)
    if engine.ray or engine.resume or engine.method != "auto":
        raise InputError("the options: advise runs in this process, by its own method. Drop ray, resume and method.")
    return advising.advise(one_flow(spec, "advise"), engine)
