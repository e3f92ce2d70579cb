"""A particle that several islands move at once, each in its own sector, so that their steps add up.

It is also how a full fleet makes room, with one island or many: while orders are unserved, a drone's time is
priced far above its energy, and being early, late or waited for costs nothing.
"""

import logging

import numpy as np

from windswarm_shared.errors import InvalidDraftError
from windswarm_shared.kernels.data import ABOARD, Data
from windswarm_shared.kernels.state import Packed
from windswarm_shared.kernels.tables import array, changed, columns
from windswarm_shared.model.job import Options
from windswarm_shared.planning.workspace import Workspace, rank
from windswarm_worker.algorithms.base import Setup
from windswarm_worker.algorithms.swarm import HEED_FROM, mean_stops, relative_length
from windswarm_worker.annealer import Annealer, cost_per_order, crowding
from windswarm_worker.cooling import cooled, quenched
from windswarm_worker.settings import TeamSettings
from windswarm_worker.team.entries import VISIT
from windswarm_worker.team.member import Member, Place
from windswarm_worker.team.relay import MemoryRelay, Relay, SharedLog
from windswarm_worker.team.sector import Sector

logger = logging.getLogger(__name__)

# From this share of the budget on, a sector is given back as the best that it has been.
_GREEDY_FROM = 0.9
# Pricing the whole plan takes as long as a few hundredths of this many steps for each order.
_STEPS_BETWEEN_LOOKS = 1.5
# All islands must judge a time alike, so none goes by its own speed.
_STEPS_PER_S = 25_000


def place_in_team(setup: Setup, options: Options, island: int, relay: Relay | None) -> Place | None:
    """Islands divide a plan that is too large for each to converge alone. None for one that stays out."""
    data, settings, start = setup.problem.data, setup.settings.team, setup.start
    steps = (
        options.iterations * setup.settings.swarm.steps
        if options.iterations
        else options.search_s * _STEPS_PER_S
    )
    has_time = steps > settings.most_effort * int(start.totals.stops) ** 2 * mean_stops(start)
    sky_is_full = data.rules.separated and start.totals.unserved > 0
    least_sorties = max(settings.least_sorties, settings.breadth * mean_stops(start) ** 2)
    size = min(options.islands or 1, int(start.totals.sorties / least_sorties))
    if relay and size > 1 and island < size and not (has_time or sky_is_full):
        return Place(relay, island, size, options.iterations)
    return Place(MemoryRelay(SharedLog()), 0, 1) if lacks_room(data, start, settings) else None


def lacks_room(data: Data, packed: Packed, settings: TeamSettings) -> bool:
    """Are orders unserved only for want of drones' time, in a plan too large for chance to find room?"""
    if packed.totals.sorties < 2 * settings.least_sorties or data.rules.steady or data.rules.separated:
        return False
    orders = columns(data.orders)
    served = orders.order[columns(packed.stops).order[: packed.totals.stops]]
    could_fly = ~orders.needs_company & ~np.isin(orders.order, served)
    return bool(could_fly.any()) and crowding(data, packed) > settings.full_from


class Team:
    is_shared = True

    def __init__(self, setup: Setup, place: Place) -> None:
        data, self._settings, self._place = setup.problem.data, setup.settings, place
        self.best = setup.start
        profiles = 2 ** (len(data.orders).bit_length() + 2)
        self._whole, self._leader = Workspace(data, profiles=profiles), Workspace(data, profiles=profiles)
        self._leader.load(setup.start)
        own = data.replace(orders=array(data.orders).copy(), rules=changed(data.rules, separated=False))
        self._mover = Annealer(own, setup.settings.moves, int(setup.rng.integers(2**63)))
        self._member = Member(data, setup.start, self._mover.search.neighbours, place, setup.rng)
        self._true_data, self._room_data = self._mover.data, _priced_for_room(self._mover.data, setup)
        self._making_room = lacks_room(data, setup.start, setup.settings.team)
        self._sector: Sector | None = None
        self._iterations = self._steps_unseen = 0
        self._stint_began, self._temperature, self._greedy = 0.0, 0.0, False
        self._sky_has_room = True
        self._shortfall: list[int] = []
        self._gained_at = 0.0

    @property
    def adopted(self) -> int:
        """How many changed sectors it has had from the others."""
        return self._member.adopted

    def is_over(self, progress: float) -> bool:
        """The swarm takes over to keep sorties apart, and from an island alone that has made room."""
        if self._whole.data.rules.separated:
            return progress >= HEED_FROM or not self._sky_has_room
        return self._place.size == 1 and not self._making_room

    def iterate(self, progress: float) -> None:
        steps = self._settings.swarm.steps
        if self._is_stint_over(progress):
            self._give_back()
            self._begin_stint(progress)
        if self._sector:
            self._mover.anneal(steps, self._temperature)
        self._iterations, self._steps_unseen = self._iterations + 1, self._steps_unseen + steps

    def receive(self, migrant: Packed) -> bool:
        """The others' changes come through the log."""
        return False

    def leave(self) -> None:
        self._greedy = True
        self._give_back(leaves=True)
        self._look()

    def _is_stint_over(self, progress: float) -> bool:
        """Short stints mix the sectors well, and long ones spend little on changing over."""
        if not self._sector:
            return True
        settings, spent = self._settings.team, progress - self._stint_began
        is_worth_it = self._iterations * self._settings.swarm.steps >= max(
            settings.least_stint, 2 * len(self._sector.rows)
        )
        return spent >= 1 / (settings.most_rounds if is_worth_it else settings.least_rounds)

    def _give_back(self, leaves: bool = False) -> None:
        changes = np.zeros(0, VISIT)
        if self._sector:
            as_best = self._greedy or self._mover.plan.totals.overbooked
            changes = self._sector.changes(self._mover.search.best if as_best else self._mover.save())
        if self._iterations or leaves:
            self._member.give_back(changes, self._iterations, leaves)
        self._sector, self._iterations = None, 0

    def _begin_stint(self, progress: float) -> None:
        settings, place = self._settings.team, self._place
        self._stint_began = progress
        if place.iterations:  # Islands that take turns on the slots cool as one.
            progress = min(self._member.plan.iterations / (place.size * place.iterations), 1)
        if self._steps_unseen >= _STEPS_BETWEEN_LOOKS * len(self._whole.data.orders):
            self._look()
        if self._making_room:
            self._making_room = self._goes_on_making_room(progress)
        claim = self._member.claim()
        try:
            sector = Sector(
                self._member.plan, claim, self._room_data if self._making_room else self._true_data
            )
        except InvalidDraftError as error:
            self._restart(error)
            return
        self._mover.enter(sector.data, sector.seeds, sector.start)
        self._sector, self._greedy = sector, progress >= _GREEDY_FROM
        first, last = settings.first_inertia * relative_length(self.best) ** 0.7, settings.last_inertia
        if self._making_room:
            inertia = cooled(settings.room_inertia, last, progress / settings.room_until)
        else:
            inertia = cooled(first, last, progress) * quenched(progress)
        self._temperature = cost_per_order(self._mover.search.best) * inertia

    def _goes_on_making_room(self, progress: float) -> bool:
        settings, shortfall = self._settings.team, rank(self.best)[0]
        if shortfall != self._shortfall:
            self._shortfall, self._gained_at = shortfall, progress
        has_time = progress < min(settings.room_until, self._gained_at + settings.room_patience)
        return has_time and lacks_room(self._whole.data, self.best, settings)

    def _look(self) -> None:
        """Price the shared plan, trusting none of it, and cross it with the best, which the leader holds."""
        self._steps_unseen = 0
        try:
            left_out = self._whole.load(self._member.plan.packed())
            if self._whole.plan.shortfall[ABOARD]:
                raise InvalidDraftError("a parcel in the air is not delivered")
        except InvalidDraftError as error:
            self._restart(error)
            return
        self._sky_has_room = not left_out
        position = self._whole.save()
        if rank(position) < rank(self.best):
            self._whole, self._leader, position = self._leader, self._whole, self.best
        self._leader.recombine(position)
        self.best = self._leader.save()

    def _restart(self, error: InvalidDraftError) -> None:
        logger.warning("The team's plan was damaged, and goes on from this island's best: %s", error)
        self._member.restart_from(self.best)


def _priced_for_room(data: Data, setup: Setup) -> Data:
    sorties = array(setup.start.sorties)[: setup.start.totals.sorties]
    flown_s = float((columns(sorties).landing_s - columns(sorties).launch_s).sum())
    per_s = setup.settings.team.room_price * max(float(columns(sorties).cost.sum()), 1e-6) / max(flown_s, 1)
    rules = changed(data.rules, per_busy_s=per_s, early_per_s=0, late_per_s=0, prices_waiting=False)
    return data.replace(rules=rules)
