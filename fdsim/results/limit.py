from dataclasses import dataclass
@dataclass(frozen=True)
class GridValue:
    zones: int
    value: float
    scatter: float
    steps: int
