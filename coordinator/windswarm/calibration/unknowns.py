"""What a set of flights cannot determine, in words for the user."""

from collections.abc import Iterator, Sequence

from windswarm.calibration.estimate import Estimate, Times
from windswarm.calibration.flights import MeasuredFlight, Profile


def unknowns(flights: Sequence[MeasuredFlight], fit: Estimate) -> Iterator[str]:
    whole = [flight for flight in flights if flight.profile]
    yield _about_flights(len(whole))
    if fit.times:
        yield _about_height([flight.profile.height_m for flight in flights if flight.profile], fit.times)
        yield _about_speed([speed_mps for flight in whole if (speed_mps := flight.speed_mps)], fit.times)
        yield from _about_pads([flight.profile for flight in flights if flight.profile])
    payloads_kg = [flight.payload_kg for flight in flights]
    yield (
        f"Payload: {_span(payloads_kg, 'kg', 2)} was flown. "
        "At any other, power is taken to grow with mass to the power 1.5."
    )
    yield (
        "Wind: none is read from the logs, so the fit includes that of their days, and speeds are over the "
        "ground. Set airspeed_mps and max_wind_mps yourself."
    )
    yield (
        "Battery: the logs show what was used, and not what was left or whether the current sensor is true. "
        "Set battery_wh yourself."
    )


def _about_flights(whole: int) -> str:
    if not whole:
        return (
            "Times: no flight is logged from take-off to landing, so only the power is fitted, "
            "and its error is unknown."
        )
    if whole == 1:
        return "Accuracy: with one whole flight, none can be held out, so the error is unknown."
    return (
        f"Accuracy: even on days like these, about one new flight in {whole + 1} will need more reserve "
        "than any of them did."
    )


def _about_pads(profiles: Sequence[Profile]) -> Iterator[str]:
    if not any(profile.climb.from_pad for profile in profiles):
        yield (
            "Take-off: every flight's log begins with the motors running, which was taken for lift-off. "
            "Add the time that they run before that to takeoff_s."
        )
    if not any(profile.descent.from_pad for profile in profiles):
        yield (
            "Landing: every flight's log ends with the motors running, which was taken for touchdown. "
            "Add the time that they run after that to touchdown_s."
        )


def _about_height(heights_m: Sequence[float], times: Times) -> str:
    flown = f"Height: {_span(heights_m, 'm', 0)} was flown"
    if times.climb.regressed and times.descent.regressed:
        return f"{flown}. At any other, the times are extrapolated."
    return (
        f"{flown}, which does not show how the time grows with height. "
        "The vertical speeds are those measured on the way, and the rest is time on the pad."
    )


def _about_speed(speeds_mps: Sequence[float], times: Times) -> str:
    if not times.lost:
        return "Speed: no whole flight has a level leg, so acceleration_mps2 is left out, and χ is a hover's."
    flown = f"Speed: {_span(speeds_mps, 'm/s', 1)} was flown"
    faster = "A faster drone may draw more power."
    if times.lost.regressed:
        return f"{flown}. {faster}"
    return f"{flown}, which does not tell braking from turning, so acceleration_mps2 covers both. {faster}"


def _span(values: Sequence[float], unit: str, decimals: int) -> str:
    least, most = (f"{round(value, decimals):g}" for value in (min(values), max(values)))
    return f"only {most} {unit}" if least == most else f"{least} to {most} {unit}"
