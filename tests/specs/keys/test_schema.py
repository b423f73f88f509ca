"""The JSON Schema of a spec."""

import jsonschema
import pytest
import yaml

from slotproof.specs import examples
from slotproof.specs.schema import spec_schema


def test_the_schema_takes_the_examples_and_refuses_a_typo():
    for text in examples.chosen().values():
        jsonschema.validate(yaml.safe_load(text), spec_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"cell": {"scs": 30}}, spec_schema())
