"""Messages on their way to the day: late, doubled or lost."""

import heapq
import math
from itertools import count

from windswarm.rehearsal.world import World
from windswarm_shared.model.events import Delivered, DroneReport, Event


class Radio:
    def __init__(self, world: World) -> None:
        self._world, self._numbers = world, count()
        self._queue: list[tuple[float, int, Event]] = []

    @property
    def due_s(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    @property
    def waiting(self) -> list[Event]:
        return [event for *_, event in self._queue]

    def send(self, event: Event, not_before_s: float = -math.inf) -> None:
        world, chance = self._world, self._world.chance("radio", event.id)
        if chance.random() < world.lost and isinstance(event, DroneReport | Delivered):
            return
        delays_s = [chance.uniform(0, world.late_s) if chance.random() < world.late else 0]
        if chance.random() < world.doubled:
            delays_s.append(delays_s[0] + chance.uniform(0, world.late_s))
        for delay_s in delays_s:
            heapq.heappush(self._queue, (max(event.at_s, not_before_s) + delay_s, next(self._numbers), event))

    def arrived(self, now_s: float) -> list[Event]:
        events = []
        while self.due_s <= now_s:
            events.append(heapq.heappop(self._queue)[-1])
        return events
