"""The two ways in which fdsim declines to answer."""

from collections.abc import Mapping
from typing import Any

from fdsim._types import Floats


class InputError(ValueError):
    """The input has no answer. The message names the value and the cause."""


class CannotStand(InputError):
    """No value of the unknown holds the ground."""


class NotConverged(RuntimeError):
    """A run ended undecided. `history` maps names to the series recorded up to then.

    `last_good` is the relaxation up to its last finished stage, where there is one.
    """

    def __init__(self, message: str, history: Mapping[str, Floats] | None = None, last_good: Any = None) -> None:
        super().__init__(message)
        self.history = dict(history or {})
        self.last_good = last_good
