"""The published cases, and how each is posed to fdsim."""

import csv
from dataclasses import dataclass
from pathlib import Path

import fdsim

DATA = Path(__file__).parent / "data"
SHAPES = {"heading": fdsim.Heading, "tunnel": fdsim.Tunnel, "twin-tunnels": fdsim.TwinTunnels}
WEIGHT_RATIO = 0.4  # unit weight x D / su; data/README.md gives the reason


@dataclass(frozen=True)
class Case:
    geometry: str
    quantity: str
    cover: float
    spacing: float | None
    parameter: float
    lower: float
    upper: float
    flac: float | None
    fault: str

    def __str__(self):
        spacing = f", S/D {self.spacing:g}" if self.spacing else ""
        if self.quantity == "Nc":
            parameter = "collapse" if self.parameter > 0 else "blowout"
        else:
            parameter = f"{'N' if self.quantity == 'FoS' else 'phi'} {self.parameter:g}"
        return f"{self.geometry} {self.quantity}, C/D {self.cover:g}{spacing}, {parameter}"

    @property
    def bracket(self):
        return min(self.lower, self.upper), max(self.lower, self.upper)

    @property
    def allowance(self):
        return 0.01 if self.quantity == "Fgamma" else 0.005

    def outside(self, value):
        """How far a value lies outside the published bounds, as a share of the nearer one."""
        low, high = self.bracket
        return max(0.0, 1 - value / low, value / high - 1)

    def pose(self):
        """The problem, the name of the analysis, and the multiplier from its value to the published quantity."""
        if self.quantity == "FoS":
            return self._clay_at(self.parameter), "factor_of_safety", 1.0
        if self.quantity == "Nc" and self.spacing:
            return self._clay_at(10 * self.parameter), "factor_of_safety", 10.0
        if self.quantity == "Nc":
            analysis = "collapse_pressure" if self.parameter > 0 else "blowout_pressure"
            return self._problem(fdsim.Tresca(1, 0)), analysis, -self.parameter
        cohesion, weight, sign = (1, 0, -1.0) if self.quantity == "Fc" else (0, 1, 1.0)
        ground = fdsim.MohrCoulomb(cohesion, self.parameter, weight, dilation=self.parameter)
        return self._problem(ground), "collapse_pressure", sign

    def _clay_at(self, stability_number):
        support = WEIGHT_RATIO * (self.cover + 0.5) - stability_number
        return self._problem(fdsim.Tresca(1, WEIGHT_RATIO), support=support)

    def _problem(self, ground, **loads):
        spacing = {"spacing": self.spacing} if self.spacing else {}
        return SHAPES[self.geometry](diameter=1, cover=self.cover, ground=ground, **loads, **spacing)


def rows(name):
    with (DATA / name).open(newline="") as file:
        return list(csv.DictReader(file))


def all_cases():
    numbers = ("cover", "spacing", "parameter", "lower", "upper", "flac")
    return [
        Case(
            row["geometry"], row["quantity"], *(float(row[key]) if row[key] else None for key in numbers), row["fault"]
        )
        for row in rows("bounds.csv")
    ]


def trusted_cases():
    return [case for case in all_cases() if not case.fault]
