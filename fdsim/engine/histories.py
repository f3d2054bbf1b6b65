"""Quantities that a model samples as it steps."""

from dataclasses import dataclass, field

import numpy as np

from fdsim._records import stored
from fdsim._types import Floats

QUANTITIES = ("displacement", "velocity", "stress", "reaction")


@stored("history")
@dataclass
class History:
    """`place` is the number of a node or a zone, or the name of a group."""

    quantity: str
    place: int | str | None = None
    samples: list[Floats] = field(default_factory=list)

    def _fields_to_store(self) -> dict[str, object]:
        return {"quantity": self.quantity, "place": self.place, "samples": np.array(self.samples)}

    @classmethod
    def _from_stored(cls, quantity: str, place: int | str | None, samples: Floats) -> "History":
        return cls(quantity, place, list(samples))
