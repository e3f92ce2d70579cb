"""Make a failing case smaller and plainer for as long as it still fails in the same way."""

from pydantic import ValidationError

from tests.campaign.trial import Trial
from windswarm.rehearsal.world import World

_NEEDED = {"id", "at_s", "type", "x", "y", "lat", "lon", "depots", "fleet", "close_s", "count", "delivery_kg"}


def shrunk(client, case, kind):
    def fails(smaller):
        try:
            trial = Trial(client, smaller)
        except ValidationError:
            return False
        return any(failure.kind == kind for failure in trial.run())

    tried = 0
    while True:
        candidates = list(_smaller(case))
        # From where the last one was found, so that what could not go is tried again only at the end.
        for number in [*range(tried, len(candidates)), *range(min(tried, len(candidates)))]:
            if fails(candidates[number]):
                case, tried = candidates[number], number
                break
        else:
            return case


def _smaller(case):
    scenario, world = case["scenario"], World.model_validate(case["world"]).model_dump()
    for part in ("events", "orders", "fleet"):
        for number in reversed(range(len(scenario.get(part, [])))):
            yield case | {
                "scenario": scenario | {part: scenario[part][:number] + scenario[part][number + 1 :]}
            }
    for name, plain in World.exact(seed=world["seed"], report_s=world["report_s"]).model_dump().items():
        if world[name] != plain:
            yield case | {"world": case["world"] | {name: plain}}
    yield from (case | {"scenario": plainer} for plainer in _plainer(scenario))


def _plainer(value):
    """With one optional field less, at any depth, or one drone."""
    if isinstance(value, list):
        for number, item in enumerate(value):
            yield from ([*value[:number], plain, *value[number + 1 :]] for plain in _plainer(item))
    elif isinstance(value, dict):
        for name, item in value.items():
            if name not in _NEEDED:
                yield {key: kept for key, kept in value.items() if key != name}
            elif name == "count" and item > 1:
                yield value | {name: item - 1}
            yield from (value | {name: plain} for plain in _plainer(item))
