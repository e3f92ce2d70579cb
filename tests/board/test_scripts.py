import json
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_script_that_is_linted_is_type_checked_too():
    """tsc passes over a script without this mark in silence."""
    linted = set((ROOT / "coordinator").rglob("*.js"))
    for exempt in json.loads((ROOT / "biome.json").read_text())["files"]["includes"][2:]:
        folder, _, names = exempt.removeprefix("!").removesuffix(".js").rpartition("/")
        for name in names.strip("{}").split(","):
            linted -= set((ROOT / "coordinator").glob(f"{folder}/{name}.js"))
    assert linted
    assert [path.name for path in linted if not path.read_text("utf-8").startswith("// @ts-check\n")] == []
