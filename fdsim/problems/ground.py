"""Horizontal layers and a water table."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fdsim._checks import choice, number, number_field
from fdsim._records import stored
from fdsim._types import Floats, Ints, Mask
from fdsim.engine.pressures import WATER_UNIT_WEIGHT, WaterTable
from fdsim.errors import InputError
from fdsim.grid.validity import place
from fdsim.materials.base import LIMITS, Material
from fdsim.materials.elastic import Elastic
from fdsim.materials.mohr_coulomb import MohrCoulomb
from fdsim.problems import formula

_MOST_LAYERS = 50
_STRENGTHS = ("su", "cohesion", "tension")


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


@stored("ground")
@dataclass(frozen=True)
class Ground:
    """`layers` run from the surface down, and the last one has no bottom. Unit weights are total, also under water.

    `water_depth` is the depth of the water table. It is negative where water stands over the ground.
    """

    layers: Sequence[Layer]
    water_depth: float | None = None
    water_unit_weight: float = WATER_UNIT_WEIGHT

    def __post_init__(self) -> None:
        layers = self.layers
        if not (isinstance(layers, list | tuple) and layers and all(isinstance(each, Layer) for each in layers)):
            raise InputError(f"layers must be a list of one or more Layer(thickness, material), not {layers!r}")
        object.__setattr__(self, "layers", tuple(layers))
        number("the number of layers", len(layers), most=_MOST_LAYERS)
        if any(math.isinf(layer.thickness) for layer in layers[:-1]):
            raise InputError("only the last layer may have an infinite thickness")
        number_field(self, "water_depth", optional=True)
        number_field(self, "water_unit_weight", above=0)

    def davis(self) -> "Ground":
        """The ground with Davis's reduced, associated strengths in each layer."""
        return replace(self, layers=[layer._davis() for layer in self.layers])

    def _reduced(self, factor: float) -> "Ground | None":
        """With its strength divided by `factor`, unless an angle varies within a layer."""
        if any(layer._varied & {"friction", "dilation"} for layer in self.layers):
            return None
        with warnings.catch_warnings(action="ignore"):  # about a friction so low that it looks like radians
            layers = [each._weakened(each.material._reduced(factor), 1 / factor, _STRENGTHS) for each in self.layers]
        return replace(self, layers=layers)

    @property
    def _tops(self) -> Floats:
        """The height of each layer's top."""
        return -np.cumsum([0.0, *(layer.thickness for layer in self.layers[:-1])])

    @property
    def _water(self) -> WaterTable | None:
        return None if self.water_depth is None else WaterTable(-self.water_depth, self.water_unit_weight)

    @property
    def _associated(self) -> bool:
        return all(layer._associated for layer in self.layers)

    @property
    def _elastic(self) -> bool:
        return all(isinstance(layer.material, Elastic) for layer in self.layers)

    @property
    def _rules(self) -> list[str | formula.Function]:
        return [rule for layer in self.layers for rule in layer.vary.values()]

    @property
    def _has_functions(self) -> bool:
        return not all(isinstance(rule, str) for rule in self._rules)

    @property
    def _uniform(self) -> Material | None:
        """The one material, if nothing varies. Water may still be present."""
        materials = {layer.material for layer in self.layers}
        return materials.pop() if len(materials) == 1 and not any(layer._varied for layer in self.layers) else None

    def _layer_at(self, heights: Floats) -> Ints:
        return np.searchsorted(-self._tops[1:], -heights)

    def _drained(self, heights: Floats) -> Mask:
        return np.array([layer.material._drained for layer in self.layers])[self._layer_at(heights)]

    def _pore_pressure(self, heights: Floats) -> Floats:
        return self._water.pressure(heights) if self._water else np.zeros(np.shape(heights))

    def _properties(self, points: Floats, within: Floats | None = None) -> dict[str, Floats]:
        """The zone properties at the points, of the layers that hold the heights `within`."""
        layer_of = self._layer_at(points[:, -1] if within is None else within)
        result = {name: np.empty(len(points)) for name in LIMITS}
        for index, (layer, top) in enumerate(zip(self.layers, self._tops, strict=True)):
            if (own := layer_of == index).any():
                for name, values in layer._properties(points[own], top).items():
                    result[name][own] = values
        return result

    @property
    def _free_water(self) -> float:
        """The pressure of any water that stands over height 0."""
        return float(self._pore_pressure(np.zeros(1))[0])

    def _overburden(self, heights: Floats, dimension: int = 2) -> Floats:
        """The weight of the ground and of any water over it, on the vertical through the origin."""
        lowest = min(float(np.min(heights)), -1e-9)
        levels = np.union1d(np.linspace(lowest, 0, 101), self._tops[self._tops > lowest])[::-1]
        middles = np.pad((levels[1:] + levels[:-1])[:, None] / 2, ((0, 0), (dimension - 1, 0)))
        weights = np.append(0, np.cumsum(self._properties(middles)["unit_weight"] * -np.diff(levels)))
        return np.interp(-heights, -levels, weights) + self._free_water


def as_ground(ground: Any) -> Ground:
    if isinstance(ground, Material):
        return Ground([Layer(math.inf, ground)])
    if not isinstance(ground, Ground):
        raise InputError(f"ground must be a material such as Tresca or MohrCoulomb, or a Ground, not {ground!r}")
    return ground
