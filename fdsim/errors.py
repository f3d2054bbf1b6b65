"""The two ways in which fdsim declines to answer."""

from collections.abc import Mapping

from fdsim._types import Floats


class InputError(ValueError):
    """The input has no answer. The message names the value and the cause."""


class CannotStand(InputError):
    """No value of the unknown holds the ground."""


class NotConverged(RuntimeError):
    """A run ended undecided. `history` maps names to the series recorded up to then."""

    def __init__(self, message: str, history: Mapping[str, Floats] | None = None) -> None:
        super().__init__(message)
        self.history = dict(history or {})
