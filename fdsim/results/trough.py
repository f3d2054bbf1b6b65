"""The settlement of the surface, and its Gaussian fit (Peck 1969)."""

from dataclasses import dataclass

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats


@stored("trough")
@dataclass(frozen=True, eq=False)
class Trough:
    """`settlement` at `x` across the full section, positive downward.

    The fit has one curve `peak * exp(-(x - centre)^2 / (2 width^2))` for each of its `centres`.
    """

    x: Floats
    settlement: Floats
    peak: float
    width: float
    centres: list[float]

    @classmethod
    def fitted(cls, x: Floats, settlement: Floats, centres: list[float] | None) -> "Trough":
        """Least squares along the surface. Without `centres`, one is fitted too."""
        from scipy.optimize import least_squares

        deepest, length = int(np.abs(settlement).argmax()), float(np.ptp(x))
        height = float(settlement[deepest]) or 1.0
        weights = np.sqrt(np.gradient(x) / length)

        def curve(values: Floats) -> "Trough":
            peak, log_width, centre = values.tolist()
            return cls(x, settlement, peak * height, length * float(np.exp(log_width)), centres or [centre * length])

        def misses(values: Floats) -> Floats:
            return weights * (curve(values).gaussian(x) - settlement) / height

        return curve(least_squares(misses, [1, -2.5, x[deepest] / length], bounds=([-9, -9, -1], [9, 1, 1])).x)

    def gaussian(self, x: Floats) -> Floats:
        offsets = np.subtract.outer(x, self.centres) / self.width
        return self.peak * np.exp(-(offsets**2) / 2).sum(axis=-1)

    @property
    def largest(self) -> float:
        """The computed settlement that is farthest from 0. It is negative for heave."""
        return float(self.settlement[np.abs(self.settlement).argmax()])

    @property
    def volume(self) -> float:
        return float(np.trapezoid(self.settlement, self.x))

    @property
    def misfit(self) -> float:
        """The fit's worst miss, as a share of the largest settlement."""
        return float(np.abs(self.gaussian(self.x) - self.settlement).max() / (abs(self.largest) or 1))
