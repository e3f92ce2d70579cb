import json
from pathlib import Path

from jsonschema import Draft202012Validator

from windswarm import read_scenario

DATA = Path(__file__).parents[1] / "data"


def test_the_schemas_are_valid_and_describe_real_files(run):
    schemas = json.loads(run("schema").stdout)
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    for name, file in (("scenario", "town-50.json"), ("plan", "town-50.plan.json")):
        validator, document = Draft202012Validator(schemas[name]), json.loads((DATA / file).read_text())
        assert validator.is_valid(document)
        assert not validator.is_valid(document | {"format": "other"})


def test_a_scenario_may_point_an_editor_to_its_schema(run):
    document = json.loads((DATA / "town-50.json").read_text()) | {"$schema": "scenario.schema.json"}
    Draft202012Validator(json.loads(run("schema scenario").stdout)).validate(document)
    Path("day.json").write_text(json.dumps(document))
    assert len(read_scenario("day.json").orders) == 50
