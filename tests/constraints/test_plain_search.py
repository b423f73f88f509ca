"""The search that needs no solver."""

import random

from brute import brute_valid
from draws import limited_space
from helpers import seeds

from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.specs.load import load


@seeds(10)
def test_the_plain_search_counts_as_brute_force_does(seed):
    spec = load([limited_space(random.Random(700 + seed))])
    counts = [PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules)).count() for scope in spec.scopes()]
    assert sum(counts) == sum(1 for _ in brute_valid(spec))
