"""How well `plan` predicts real flights, each with a drone that was fitted to all the others."""

import argparse
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks import common
from windswarm import Client, InputWarning, Scenario
from windswarm.calibration.estimate import estimate, predicted_wh
from windswarm.calibration.fit import held_out_fields, read_flights
from windswarm.calibration.flights import MeasuredFlight, find_flights
from windswarm.calibration.logs import read_log
from windswarm.calibration.sources import find_sources

EMPTY_KG = 3.71


def route(length_m: float, legs: int) -> list[tuple[float, float]]:
    """The stops of a regular polygon that has the depot for a corner. Two legs are an out-and-back."""
    stops, x, y = [], 0.0, 0.0
    for leg in range(legs - 1):
        x += length_m / legs * math.cos(math.tau * leg / legs)
        y += length_m / legs * math.sin(math.tau * leg / legs)
        stops.append((x, y))
    return stops


def planned_wh(client: Client, fields: dict[str, float], flight: MeasuredFlight, legs: int) -> float:
    """The energy of a real plan for `flight`, in so many legs, with its payload on board throughout."""
    assert flight.profile
    orders = [{"id": f"stop-{n}", "x": x, "y": y} for n, (x, y) in enumerate(route(flight.distance_m, legs))]
    orders[0] |= {"delivery_kg": flight.payload_kg, "pickup_kg": flight.payload_kg}
    drone = {
        "id": "drone",
        "count": 1,
        "depot": "pad",
        "max_payload_kg": 1,
        "battery_wh": 130,
        "max_sorties": 1,
    }
    scenario = Scenario.model_validate(
        {
            "cruise_altitude_m": flight.profile.height_m,
            "depots": [{"id": "pad", "x": 0, "y": 0, "open_s": 0, "close_s": 3600}],
            "fleet": [drone | fields | {"airspeed_mps": flight.speed_mps}],
            "orders": orders,
        }
    )
    return common.checked(scenario, client.submit(scenario, iterations=1, islands=1).result()).energy_wh


def print_errors(title: str, flights: Sequence[MeasuredFlight], predictions_wh: Sequence[float]) -> None:
    errors = [wh / flight.energy_wh - 1 for flight, wh in zip(flights, predictions_wh, strict=True)]
    signed = (f"{error:+.1%}" for error in (fmean(errors), min(errors), max(errors)))
    common.print_row([title, f"{fmean(map(abs, errors)):.1%}", *signed])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that docs/benchmarks.md describes")
    folder = parser.parse_args().data / "flights"
    warnings.simplefilter("ignore", InputWarning)
    flights, _ = read_flights(find_sources(folder / "matrice-100" / "flights.csv", None, None).logs, EMPTY_KG)
    print(estimate(flights, EMPTY_KG).fields())

    fits = [(held_out_fields(flights, flight, EMPTY_KG), flight) for flight in flights]
    common.print_header(f"{len(flights)} flights", "Mean error", "Bias", "Lowest", "Highest")
    print_errors("As `fit` prints it", flights, [predicted_wh(*fit) for fit in fits])
    with Client() as client:
        for title, legs in (("with the legs flown", None), ("as a triangle", 3), ("as an out-and-back", 2)):
            planned = [
                planned_wh(client, fields, flight, legs or len(flight.legs)) for fields, flight in fits
            ]
            print_errors(f"`plan`, {title}", flights, planned)
        flat = [{name: fields[name] for name in ("empty_kg", "power_coefficient")} for fields, _ in fits]
        planned = [
            planned_wh(client, fields, flight, 3) for fields, flight in zip(flat, flights, strict=True)
        ]
        print_errors("`plan`, with only χ", flights, planned)

    common.print_header("Autopilot log", "Seconds", "Wh", "Wh in flight")
    for name in ("px4.ulg", "ardupilot.bin"):
        log = read_log(folder / name)
        flown_wh = sum(flight.energy_wh for flight in find_flights(log, EMPTY_KG, 0))
        common.print_row([name, f"{log.duration_s:.0f}", f"{log.energy_wh:.1f}", f"{flown_wh:.1f}"])


if __name__ == "__main__":
    main()
