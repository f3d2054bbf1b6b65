import statistics
import time
from typing import NamedTuple


class Time(NamedTuple):
    best: float
    median: float

    def __str__(self):
        return f"{self.best:.2f} s at best, median {self.median:.2f} s"

    def rate(self, work):
        return f"{work / self.best / 1e6:.3g} M/s at best, median {work / self.median / 1e6:.3g}"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(repeats, *works):
    """After a run that warms the caches. Taking turns gives each the same share of a busy host's bad moments."""
    times = [[seconds(work) for work in works] for _ in range(repeats + 1)][1:]
    return [Time(min(series), statistics.median(series)) for series in zip(*times, strict=True)]
