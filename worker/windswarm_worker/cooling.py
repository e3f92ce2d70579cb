"""How the temperature falls over a budget."""

_QUENCH_SHARE = 0.3


def cooled(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


def quenched(progress: float) -> float:
    """A factor that ends at nought, for a plan too large ever to be at its best everywhere at once."""
    return min(max(1 - progress, 0) / _QUENCH_SHARE, 1)
