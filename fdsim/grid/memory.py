"""Refusing a grid before it exhausts the memory."""

from fdsim.errors import InputError

_BYTES_A_ZONE = {2: 3_000, 3: 16_000}  # at the peak of an analysis, by dimension


def require_memory(zones: int, dimension: int, what: str) -> None:
    import psutil

    needed, available = zones * _BYTES_A_ZONE[dimension], psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"{what} would have {zones:,} zones and need about {needed / 1e9:.3g} GB of memory, but "
            f"{available / 1e9:.3g} GB are free. Use a coarser grid or a lower accuracy"
        )
