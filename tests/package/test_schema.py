import json
import tomllib

import jsonschema
import pytest

from helpers import EXAMPLES, ROOT, run

SCHEMA = json.loads((ROOT / "docs" / "problem.schema.json").read_text())


def tables(path):
    return json.loads(json.dumps(tomllib.loads(path.read_text("utf-8")), default=str))


def test_the_published_schema_is_current():
    assert json.loads(run("schema").stdout) == SCHEMA


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_examples_are_valid_and_a_stray_key_is_not(path):
    validator = jsonschema.Draft202012Validator(SCHEMA)
    validator.validate(tables(path))
    assert not validator.is_valid({**tables(path), "thrust": 1})
