"""The committed flights that new sorties must keep clear of, as the tables that kernels read."""

from itertools import accumulate

from windswarm_shared.flight.commitments import Commitments
from windswarm_shared.kernels.data import Mark, Trajectory
from windswarm_shared.kernels.tables import Table, array, table
from windswarm_shared.model.scenario import Scenario


def traffic_tables(scenario: Scenario, committed: Commitments) -> tuple[Table[Trajectory], Table[Mark]]:
    counts = [len(marks) for _, marks in committed.traffic]
    trajectories, all_marks = table(Trajectory, len(counts)), table(Mark, sum(counts))
    if counts:
        numbers = {drone.name: number for number, drone in enumerate(scenario.drones())}
        drones = [numbers[name] for name, _ in committed.traffic]
        array(trajectories)[:] = list(zip(drones, accumulate(counts, initial=0), counts, strict=False))
        array(all_marks)[:] = [(mark.time_s, *mark.xy) for _, marks in committed.traffic for mark in marks]
    return trajectories, all_marks
