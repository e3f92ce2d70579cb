"""Islands that divide one plan: whatever each does in its sector fits what the others do in theirs."""

import random

import numpy as np
import pytest

from benchmarks import lock_step
from tests.builders import depot, drone_type, order, scenario, wind
from tests.cluster.helpers import busy_day, large_day
from tests.search.random_days import classic_day, drone_day, in_real_air, sharing_the_sky, with_real_orders
from tests.search.solving import checked, no_worse, problem_of
from windswarm import Client
from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.tables import array
from windswarm_shared.model.job import Options
from windswarm_shared.planning.workspace import Workspace
from windswarm_worker.annealer import Annealer
from windswarm_worker.cooling import quenched
from windswarm_worker.settings import MoveSettings, Settings, TeamSettings
from windswarm_worker.team.entries import Entry
from windswarm_worker.team.member import Member, Place
from windswarm_worker.team.relay import MemoryRelay, SharedLog
from windswarm_worker.team.sector import Sector
from windswarm_worker.team.shared_plan import SILENT_ROUNDS
from windswarm_worker.team.tiling import Tiling

DIVIDED = Settings(team=TeamSettings(least_sorties=1, breadth=0, most_effort=1e9, least_stint=200))


class Island:
    """What `Team` does with a member, a step at a time."""

    def __init__(self, problem, log, number, size):
        workspace = Workspace(problem.data)
        problem.load(workspace, problem.first_draft())
        self.mover = Annealer(
            problem.data.replace(orders=array(problem.data.orders).copy()), MoveSettings(), number
        )
        place, rng = Place(MemoryRelay(log), number, size), np.random.default_rng(number)
        self.member = Member(problem.data, workspace.save(), self.mover.search.neighbours, place, rng)
        self.data, self.changes = self.mover.data, None

    def work(self):
        sector = Sector(self.member.plan, self.member.claim(), self.data)
        self.mover.enter(sector.data, sector.seeds, sector.start)
        assert self.mover.search.best.totals.stops == sector.start.totals.stops
        self.mover.anneal(150, 20)
        self.changes = sector.changes(
            self.mover.search.best if self.mover.plan.totals.overbooked else self.mover.save()
        )

    def give_back(self):
        self.member.give_back(self.changes, 1)


def team_of(problem, size):
    log = SharedLog()
    return [Island(problem, log, number, size) for number in range(size)], log


def with_more_drones(day):
    return day.replace(fleet=[kind.replace(count=kind.count + 3) for kind in day.fleet])


def under_way(rng, day):
    """Replanned with some sorties flown, some in the air, and a price on moves."""
    day = day.replace(costs=day.costs.replace(per_move=3))
    plan = checked(problem := problem_of(day), problem.first_draft())
    launches_s = sorted(sortie.launch_s for sortie in plan.sorties) or [0]
    return problem_of(
        day, sorties=plan.sorties, horizon_s=rng.choice(launches_s[: 1 + len(launches_s) // 2]) + 5
    )


DAYS = {
    "windy": lambda rng: problem_of(with_more_drones(drone_day(rng, 40))),
    "in real air": lambda rng: problem_of(in_real_air(rng, with_more_drones(drone_day(rng, 30)))),
    "with real orders": lambda rng: problem_of(with_real_orders(rng, with_more_drones(drone_day(rng, 30)))),
    "under way": lambda rng: under_way(rng, with_more_drones(drone_day(rng, 40))),
    "classic": lambda rng: problem_of(classic_day(rng, 40)),
}


@pytest.mark.parametrize("kind", DAYS)
def test_sectors_searched_at_the_same_time_fit_together_as_they_are(kind):
    changed = 0
    for seed in range(8):
        rng = random.Random(seed)
        problem = DAYS[kind](rng)
        islands, _ = team_of(problem, rng.choice([2, 3, 5]))
        for island in islands:
            island.work()
        for island in rng.choices(islands, k=12):
            changed += len(island.changes)
            island.give_back()
            packed, workspace = island.member.plan.packed(), Workspace(problem.data)
            assert workspace.load(packed) == 0
            if not problem.data.rules.steady:  # Or a sortie's launch follows from the others'.
                count, loaded = packed.totals.sorties, workspace.save()
                assert array(loaded.sorties).launch_s[:count] == pytest.approx(
                    array(packed.sorties).launch_s[:count]
                )
            island.work()
        checked(problem, problem.to_draft(workspace.save()))
    assert changed > 100


@pytest.mark.parametrize("seed", range(4))
def test_a_divided_plan_is_valid_where_sorties_must_keep_apart(seed):
    rng = random.Random(seed)
    problem = problem_of(sharing_the_sky(rng, drone_day(rng, 12)))
    start = problem.first_draft()
    best = lock_step.run(problem, start, Options(islands=3, iterations=8), DIVIDED).best
    checked(problem, best)
    assert no_worse(best, start)


def test_islands_that_divide_a_plan_beat_those_that_each_search_all_of_it():
    problem = problem_of(large_day())
    start, options = problem.first_draft(), Options(islands=4, iterations=20)
    undivided = lock_step.run(problem, start, options, Settings(team=TeamSettings(most_effort=0))).best
    assert lock_step.run(problem, start, options).best.rank < undivided.rank


@pytest.mark.parametrize(("window_s", "wedges"), [(300, 1), (None, 4)])
def test_a_day_is_cut_by_time_where_windows_part_its_orders_and_else_by_place(window_s, wedges):
    rng = random.Random(0)

    def anywhere(number):
        earliest_s = rng.uniform(0, 60_000)
        window = {"earliest_s": earliest_s, "latest_s": earliest_s + window_s} if window_s else {}
        return order(f"o{number}", rng.uniform(-900, 900), rng.uniform(-900, 900), delivery_kg=1.5, **window)

    day = scenario(*map(anywhere, range(400)), depots=[depot(close_s=62_000)], fleet=[drone_type(count=4)])
    (island,), _ = team_of(problem := problem_of(day), 1)
    tiling, plan = Tiling(problem.data, 300, island.mover.search.neighbours), island.member.plan
    cells, across = zip(*(tiling.cell(plan, cell, 4) for cell in range(4)), strict=True)
    assert across == (wedges,) * 4
    assert np.sum(cells, axis=0)[:400].tolist() == [1] * 400


def test_a_quench_begins_late_and_ends_at_nought():
    assert [quenched(progress) for progress in (0, 0.7, 0.85, 1, 1.1)] == pytest.approx([1, 1, 0.5, 0, 0])


def test_islands_that_outnumber_the_threads_add_up_too():
    with Client() as client:
        many, one = (client.submit(large_day(), islands=count, iterations=20).result() for count in (8, 1))
    assert many.totals.cost < 0.99 * one.totals.cost
    assert many.search.migrations > 0 and [log.iterations for log in many.search.islands] == [20] * 8


def test_a_dead_islands_sector_goes_to_the_others_and_its_late_changes_do_not_count():
    (alive, dead), _ = team_of(problem_of(busy_day(100)), 2)
    dead.work()
    held = set(dead.member.plan.claims[1].rows.tolist())
    alive.work()
    assert held and held.isdisjoint(alive.member.plan.claims[0].rows.tolist())
    for _ in range(2 * SILENT_ROUNDS + 2):
        alive.give_back()
        alive.work()
    assert len(alive.member.plan.claims[0].rows) == 100
    before = alive.member.plan.visits.copy()
    dead.give_back()
    assert len(dead.changes) and np.array_equal(dead.member.plan.visits, before)


def test_an_island_that_joins_late_reads_a_short_log_and_agrees_with_the_others():
    problem = problem_of(busy_day(100))
    islands, log = team_of(problem, 2)
    for island in islands * 20:
        island.work()
        island.give_back()
    late = Island(problem, log, 2, 3)
    assert log.dropped > 2 * len(log.entries)
    assert np.array_equal(late.member.plan.visits, islands[1].member.plan.visits)
    assert late.member.plan.iterations == 40


def test_only_the_sorties_that_changed_are_sent():
    (island, _), _ = team_of(problem_of(busy_day(100)), 2)
    sector = Sector(island.member.plan, island.member.claim(), island.data)
    island.mover.enter(sector.data, sector.seeds, sector.start)
    assert len(sector.rows) > 30 and len(sector.changes(island.mover.save())) < len(sector.rows) / 4


def test_a_damaged_entry_is_refused_and_the_team_goes_on(caplog):
    problem = problem_of(busy_day(100))
    (island, _), log = team_of(problem, 2)
    island.work()
    whole = Entry(0, changes=island.changes).to_bytes()
    for field, value in {"row": 10**6, "head": -2, "drone": 99, "launch_s": np.nan}.items():
        changes = island.changes.copy()
        changes[field][-1] = value
        log.entries.append(Entry(0, changes=changes).to_bytes())
    log.entries += [whole[:-1], b"", b"\xff" * 200]
    for text in log.entries[-7:]:
        with pytest.raises(InvalidDraftError):
            Entry.from_bytes(text, len(island.member.plan.visits), len(problem.data.drones))
    island.give_back()
    assert caplog.text.count("Ignored an entry") == 7
    assert Workspace(problem.data).load(island.member.plan.packed()) == 0


def test_a_full_fleet_serves_more_orders_by_pricing_its_time():
    rng = random.Random(0)

    def anywhere(number):
        earliest_s = rng.uniform(0, 18_000)
        window = {
            "earliest_s": earliest_s,
            "latest_s": earliest_s + 900,
            "max_early_s": 600,
            "max_late_s": 1800,
        }
        place = rng.uniform(-3000, 3000), rng.uniform(-3000, 3000)
        return order(f"o{number}", *place, delivery_kg=rng.uniform(0.3, 2), service_s=60, **window)

    day = scenario(
        *map(anywhere, range(220)),
        depots=[depot(close_s=20_000, turnaround_s=180)],
        fleet=[drone_type(count=2)],
        wind=[wind(8, 40 * hour, 3600 * hour) for hour in range(6)],
    )
    problem = problem_of(day)
    start, options = problem.first_draft(), Options(islands=1, iterations=40)
    with_room = lock_step.run(problem, start, options).best
    without = lock_step.run(problem, start, options, Settings(team=TeamSettings(full_from=2))).best
    checked(problem, with_room)
    assert 0 < with_room.unserved < without.unserved < start.unserved


@pytest.mark.parametrize("seed", range(12))
def test_rough_steps_leave_a_plan_that_is_exactly_timed_and_priced(seed):
    rng = random.Random(seed)
    day = in_real_air(rng, with_more_drones(drone_day(rng, 25)))
    problem = problem_of(with_real_orders(rng, day) if seed % 2 else day)
    annealer = Annealer(problem.data, MoveSettings(overbooked_share=0), seed)
    problem.load(annealer, problem.first_draft())
    annealer.fit_to(annealer.save(annealer.search.best))
    annealer.search.fit.rough_share = 1
    annealer.anneal(600, 30)
    draft = problem.to_draft(annealer.save())
    assert problem.price(draft).cost == pytest.approx(draft.cost)
    checked(problem, draft)
