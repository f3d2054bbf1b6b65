"""One layer, and how its properties vary."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fdsim._checks import choice, number, number_field
from fdsim._records import stored
from fdsim._types import Floats
from fdsim.errors import InputError
from fdsim.grid.validity import place
from fdsim.materials.base import LIMITS, Material
from fdsim.materials.mohr_coulomb import MohrCoulomb
from fdsim.problems import formula


@stored("layer")
@dataclass(frozen=True)
class Layer:
    """`material` holds at the top, and each property named in `gradient` grows by that much for each unit of depth.

    `vary` gives properties by position instead: a function of the coordinates, or a formula such as "20 + 0.5 * x".
    """

    thickness: float
    material: Material
    gradient: Mapping[str, float] = field(default_factory=dict)
    vary: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.thickness != math.inf:
            number_field(self, "thickness", above=0)
        if not isinstance(self.material, Material):
            raise InputError(f"a layer needs a thickness and then a material such as Tresca, not {self.material!r}")
        names = [each.name for each in dataclasses.fields(self.material)]
        for kind, check in (("gradient", number), ("vary", formula.checked)):
            given = getattr(self, kind)
            if not isinstance(given, Mapping):
                raise InputError(f"{kind} must map property names to values, such as {{'su': ...}}, not {given!r}")
            rules = {choice("property", name, names): check(f"{kind} of {name}", given[name]) for name in given}
            object.__setattr__(self, kind, rules)
        for name in self.gradient:
            if name in self.vary:
                raise InputError(f"{name} has both a gradient and a rule in vary: keep one")
            if getattr(self.material, name) is None:
                raise InputError(f"{name} has a gradient, so the material needs its value at the top of the layer")

    @property
    def _varied(self) -> set[str]:
        return {_property(name) for name in (*self.gradient, *self.vary)}

    @property
    def _linear(self) -> bool:
        """Whether a limit depends on nothing that varies but strengths that are linear in depth."""
        curved = {_property(name) for name in self.vary} | (self._varied - {"cohesion", "tension"})
        return curved <= {"young", "poisson", "k0", "dilation"}

    def _properties(self, points: Floats, top: float) -> dict[str, Floats]:
        at_top = self.material._zone_properties()
        values = {name: np.full(len(points), value) for name, value in at_top.items()}
        for name, rate in self.gradient.items():
            values[_property(name)] += rate * np.maximum(top - points[:, -1], 0)
        for name, rule in self.vary.items():
            values[_property(name)] = formula.evaluate(rule, points)
        for name in (*self.gradient, *self.vary) if len(points) else ():
            series = values[_property(name)]
            for worst in (series.argmin(), series.argmax()):
                number(f"{name} at {place(points[worst])}", series[worst], **LIMITS[_property(name)])
        if "friction" in self._varied:
            if "dilation" not in self._varied and 0 < at_top["dilation"] == at_top["friction"]:
                values["dilation"] = values["friction"]  # associated flow stays associated
            if "k0" not in self._varied and self.material.k0 is None:
                values["k0"] = 1 - np.sin(np.radians(values["friction"]))
        if (above := values["dilation"] > values["friction"]).any():
            raise InputError(f"dilation is above friction at {place(points[above.argmax()])}")
        return values

    def _davis(self) -> "Layer":
        material = self.material
        if not isinstance(material, MohrCoulomb) or self._associated:
            return self
        if self._varied & {"friction", "dilation"}:
            raise InputError("Davis's strengths need angles of friction and dilation that are constant in each layer")
        return self._weakened(material.davis(), replace(material, cohesion=1).davis().cohesion, ("cohesion",))

    def _weakened(self, material: Material, share: float, names: tuple[str, ...]) -> "Layer":
        """With another material, and the variation of the named properties multiplied by `share`."""

        def scaled(rule: Any) -> Any:
            return f"{share!r} * ({rule})" if isinstance(rule, str) else lambda *at: share * rule(*at)

        gradient = {name: rate * (share if name in names else 1) for name, rate in self.gradient.items()}
        vary = {name: scaled(rule) if name in names else rule for name, rule in self.vary.items()}
        return Layer(self.thickness, material, gradient, vary)

    @property
    def _associated(self) -> bool:
        at_top = self.material._zone_properties()
        followed = "dilation" not in self._varied and (at_top["dilation"] > 0 or "friction" not in self._varied)
        alike = all(rules.get("dilation") == rules.get("friction") for rules in (self.gradient, self.vary))
        return at_top["dilation"] == at_top["friction"] and (followed or alike)


def _property(name: str) -> str:
    return "cohesion" if name == "su" else name
