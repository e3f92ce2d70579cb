"""From logs to a fit, with each flight held out in turn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import median

from pydantic import Field

from windswarm.calibration.estimate import as_drone, estimate, overall_chi, predicted_wh
from windswarm.calibration.flights import MeasuredFlight, find_flights
from windswarm.calibration.logs import read_log
from windswarm.calibration.logs.table import log_renaming
from windswarm.calibration.result import DroneFit, LoggedFlight, LogTotal
from windswarm.calibration.sources import FlightSource, Source, find_sources
from windswarm.calibration.unknowns import unknowns
from windswarm.readers.tables import Renaming
from windswarm.readers.validation import listed, refusal, validated
from windswarm_shared.errors import InputError, note
from windswarm_shared.model.base import Input

# Multirotors hover on about 100 to 250 W/kg. Far outside that, a unit or a sensor is wrong.
_PLAUSIBLE_W_KG = (25, 1_000)
_ODD_POWER_SHARE = 0.2


class Masses(Input):
    empty_kg: float = Field(gt=0, le=1e4)
    payload_kg: float | None = Field(ge=0, le=1e4)


def fit_drone(
    flights: FlightSource,
    *,
    empty_kg: float,
    payload_kg: float | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> DroneFit:
    """Fit a drone that weighs `empty_kg`, with its battery, to its flight logs.

    `flights` is a table of `log` and `payload`, as a path or as records. Or it is one or more logs, or a
    folder of them, each flown with `payload_kg`. `columns` says which field a log's heading holds.
    """
    masses = validated(Masses, {"empty_kg": empty_kg, "payload_kg": payload_kg}, "options")
    renaming = log_renaming(columns)
    sources = find_sources(flights, masses.payload_kg, encoding, renaming)
    return fit_logs(sources.logs, masses.empty_kg, encoding, renaming)


def fit_logs(
    sources: Iterable[Source], empty_kg: float, encoding: str | None, renaming: Renaming
) -> DroneFit:
    flights, logs = read_flights(sources, empty_kg, encoding, renaming)
    renaming.require_all_seen()
    _note_doubts(flights, empty_kg)
    fit = estimate(flights, empty_kg)
    as_drone(fit.fields())  # Refuses what a scenario would.
    if not fit.times:
        note(
            "no flight is logged from take-off to landing, so climb_mps, descent_mps and the other times are "
            "left out. Without them, a plan allows too little energy"
        )
    results = [_described(flight, held_out_fields(flights, flight, empty_kg)) for flight in flights]
    return DroneFit(fit.fields(), results, logs, list(unknowns(flights, fit)))


def held_out_fields(
    flights: Sequence[MeasuredFlight], held_out: MeasuredFlight, empty_kg: float
) -> dict[str, float]:
    others = [flight for flight in flights if flight is not held_out]
    return estimate(others, empty_kg).fields() if others else {}


def read_flights(
    sources: Iterable[Source], empty_kg: float, encoding: str | None = None, renaming: Renaming | None = None
) -> tuple[list[MeasuredFlight], list[LogTotal]]:
    """Every log that cannot be used is named in one error."""
    flights, logs, problems = [], [], []
    for path, payload_kg in sources:
        try:
            log = read_log(path, encoding, renaming)
            found = find_flights(log, empty_kg, payload_kg)
            _require_plausible(found, empty_kg)
        except InputError as error:
            problems.append(str(error))
            continue
        flights += found
        logs.append(LogTotal(log.name, log.duration_s, log.energy_wh))
    if problems:
        raise InputError(problems[0]) if len(problems) == 1 else refusal("flights", problems)
    return flights, logs


def _require_plausible(flights: Sequence[MeasuredFlight], empty_kg: float) -> None:
    power_w = 3600 * sum(f.energy_wh for f in flights) / sum(f.end_s - f.start_s for f in flights)
    mass_kg = empty_kg + flights[0].payload_kg
    if not _PLAUSIBLE_W_KG[0] <= power_w / mass_kg <= _PLAUSIBLE_W_KG[1]:
        raise InputError(
            f"{flights[0].log}: draws {power_w:,.0f} W at {mass_kg:,g} kg, which no multirotor does: "
            "check the empty mass, the payload, and the sensors and units of voltage and current"
        )


def _note_doubts(flights: Sequence[MeasuredFlight], empty_kg: float) -> None:
    chis = [overall_chi([flight], empty_kg) for flight in flights]
    usual = median(chis)
    doubts = {
        "a flight lacks its take-off or its landing, and counts for power only": [
            flight for flight in flights if not flight.profile
        ],
        "the power falls after a stop, so the payload counts as handed over there": [
            flight for flight in flights if flight.release_s < math.inf
        ],
        f"the power for its mass is over {_ODD_POWER_SHARE:.0%} from the usual: check its payload": [
            flight
            for flight, chi in zip(flights, chis, strict=True)
            if abs(chi / usual - 1) > _ODD_POWER_SHARE
        ],
    }
    for doubt, doubtful in doubts.items():
        if doubtful:
            note(f"{listed(list(dict.fromkeys(Path(flight.log).name for flight in doubtful)))}: {doubt}")


def _described(flight: MeasuredFlight, fields: dict[str, float]) -> LoggedFlight:
    return LoggedFlight(
        log=flight.log,
        start_s=flight.start_s,
        duration_s=flight.end_s - flight.start_s,
        payload_kg=flight.payload_kg,
        height_m=flight.profile.height_m if flight.profile else None,
        speed_mps=flight.speed_mps,
        distance_m=flight.distance_m,
        measured_wh=flight.energy_wh,
        predicted_wh=predicted_wh(fields, flight),
    )
