"""The experiment of Tang et al. (Drones 2024, 8, 356), rebuilt from Solomon's R201.

The paper gives no order weights: those in `paper_scenario.json` give each of its printed sorties its
printed loading rate. χ = 20 is fitted to its printed energies. The prices are ours, and the air is calm.
"""

import json
import math
import sys
from pathlib import Path

import vrplib

from windswarm import Scenario

_METRES_PER_UNIT = 30


def build(r201: Path) -> Scenario:
    solomon = vrplib.read_instance(r201, instance_format="solomon", compute_edge_weights=False)
    ours = json.loads(Path(__file__).with_suffix(".json").read_text())

    def place(number: int) -> dict[str, float]:
        return dict(zip("xy", (_METRES_PER_UNIT * solomon["node_coord"][number]).tolist(), strict=True))

    def window(number: int, *names: str) -> dict[str, int]:
        return {
            name: math.ceil(time / 2)
            for name, time in zip(names, solomon["time_window"][number], strict=True)
        }

    orders = [
        {"id": str(number), "delivery_kg": delivery_kg, "pickup_kg": pickup_kg}
        | place(number)
        | window(number, "earliest_s", "latest_s")
        for number, (delivery_kg, pickup_kg) in enumerate(ours["weights_kg"], 1)
    ]
    ark_150 = {"empty_kg": 100, "max_payload_kg": 30, "battery_wh": 1600, "reserve": 0, "airspeed_mps": 20}
    return Scenario.model_validate(
        {
            "name": "paper-r201-50",
            "depots": [{"id": "hub"} | place(0) | window(0, "open_s", "close_s")],
            "fleet": [{"id": "ark", "count": 4, "depot": "hub", "power_coefficient": 20} | ark_150],
            "orders": orders,
            "costs": {"per_wh": 0.2, "early_per_s": 0.2, "late_per_s": 0.4},
            "slices": {"count": 5},
            "events": ours["events"],
        }
    )


if __name__ == "__main__":
    print(build(Path(sys.argv[1])).model_dump_json(exclude_none=True, indent=1))
