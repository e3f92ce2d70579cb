"""What a drone draws, and how long it takes at a stop and on the ground. No other kernel knows these laws."""

from math import sqrt
from typing import Any, TypeVar

from numpy.typing import NDArray

from windswarm_shared.kernels.data import EPSILON, Order, VehicleProfile
from windswarm_shared.kernels.jit import jitable, kernel

Time = TypeVar("Time", float, NDArray[Any])


@jitable
def rotor_power_w(coefficient: float, mass_kg: float) -> float:
    """Momentum theory: power grows with total mass to the power 1.5."""
    return coefficient * mass_kg * sqrt(mass_kg)


@kernel
def power_at_load(vehicle: VehicleProfile, load_kg: float) -> tuple[float, float]:
    """In watts, and its derivative by the load."""
    power_w = rotor_power_w(vehicle.power_coefficient, vehicle.empty_kg + max(load_kg, 0.0))
    return power_w, 1.5 * power_w / max(vehicle.empty_kg + load_kg, EPSILON)


@kernel
def load_change_kg(order: Order) -> float:
    return order.pickup_kg - order.delivery_kg


@kernel
def descent_s(vehicle: VehicleProfile, order: Order) -> float:
    """From level flight until service can start."""
    return vehicle.stop_down_s


@kernel
def climb_s(vehicle: VehicleProfile, order: Order) -> float:
    """From the end of service to level flight."""
    return vehicle.stop_up_s


@kernel
def stop_s(vehicle: VehicleProfile, order: Order) -> float:
    """From the end of one level flight to the start of the next, without waiting."""
    return descent_s(vehicle, order) + order.service_s + climb_s(vehicle, order)


@jitable
def ready_at_s(vehicle: VehicleProfile, landing_s: Time) -> Time:
    """When a drone can launch again after a landing."""
    return landing_s + vehicle.turnaround_s


@jitable
def last_landing_s(vehicle: VehicleProfile, launch_s: Time) -> Time:
    """The inverse: when it must have landed, to be ready for a launch."""
    return launch_s - vehicle.turnaround_s
