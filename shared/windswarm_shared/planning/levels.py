"""How much each order matters: parcels in the air, then promises, then the rest, each by priority.

A shortfall counts the unserved orders on each level, and is compared level by level. Weights would do the
same, but ten levels of a hundred orders already need more than 64 bits.
"""

from collections.abc import Container, Sequence
from itertools import accumulate
from operator import mul

import numpy as np

from windswarm_shared.kernels.data import ABOARD, Data
from windswarm_shared.kernels.tables import columns
from windswarm_shared.model.orders import Order

# Of a shortfall as one number. With its exponent, it must fit the 53 bits of a number in a Redis script.
_KEPT_BITS = 36


def levels_of(orders: Sequence[Order], optional: Container[str], aboard: Container[str]) -> list[int]:
    keys = [None if order.id in aboard else (order.id in optional, -order.priority) for order in orders]
    levels = {key: level for level, key in enumerate(sorted({key for key in keys if key}), ABOARD + 1)}
    return [levels[key] if key else ABOARD for key in keys]


def level_weights(data: Data) -> list[int]:
    """For each level, one more than all the orders on later levels weigh together."""
    rows = columns(data.orders)
    counts = np.bincount(rows.level[rows.order == np.arange(len(data.orders))], minlength=data.rules.levels)
    return list(accumulate((counts[:0:-1] + 1).tolist(), mul, initial=1))[::-1]


def as_one_number(shortfall: Sequence[int], weights: Sequence[int]) -> int:
    """For choosing a migrant. A vast one keeps only its leading bits, so it may tie, but never reverses."""
    total = sum(map(mul, shortfall, weights))
    dropped = max(total.bit_length() - _KEPT_BITS, 0)
    return (dropped << (_KEPT_BITS - 1)) + (total >> dropped)
