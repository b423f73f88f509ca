"""Checks and views of an answer that the solver tests share."""

import json

from searches import feasible_set

import slotproof
from slotproof.constraints.variables.space import COUNT_KEYS, KEYS
from slotproof.specs.load import load


def assert_verifies(found):
    checked = slotproof.verify(json.loads(json.dumps(found.certificate)))
    assert checked.status == "verified", checked.reason


def assert_each_repair_works(found):
    for repair in found.relaxations:
        assert feasible_set(load([json.loads(json.dumps(repair.spec))])).feasible, repair.text


def members(table):
    keys = [key for key in table.columns if key in KEYS and key not in COUNT_KEYS]
    return [sorted((key, row[key]) for key in keys if row[key] is not None) for row in table.to_dict()["rows"]]
