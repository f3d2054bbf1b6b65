"""What every kind of zone shares: its kernel, run on one thread or several."""

import contextlib
import itertools
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import numpy as np

from fdsim._simd import LANES
from fdsim._types import Floats, Ints
from fdsim.engine import blocks, chunks, motion
from fdsim.engine.motion import Controls, Nodes
from fdsim.engine.setup import Setup
from fdsim.materials.stress_return import UNREACHABLE

_BLOCKS_AT_ONCE = 256


class Sweeper(ABC):
    STATE_ROWS: int
    PLASTIC_STRAIN: int
    TRADED: slice
    COST: int = 1  # of a zone, in quadrilaterals
    _WORK_ROWS: int = 0
    _KERNELS: ModuleType  # with `sweep` and `advance`

    @staticmethod
    @abstractmethod
    def stresses(rows: Floats) -> Floats:
        """Stresses (zone, simplex, component)."""

    @classmethod
    @abstractmethod
    def uniform_state(cls, stress: Floats) -> Floats:
        """The rows of unstrained zones that each hold one stress."""

    @abstractmethod
    def _geometry_at(self, displacement: Floats | None) -> Floats: ...

    @abstractmethod
    def advance_moving(
        self,
        material: Floats,
        state: Floats,
        nodes: Nodes,
        controls: Controls,
        sides: Ints,
        pressures: Floats,
        steps: int,
    ) -> tuple[int, int]:
        """In large strain. Returns the steps taken, and the zone that stopped them or -1."""

    def __init__(self, setup: Setup) -> None:
        self._setup, (count, dimension) = setup, setup.grid.nodes.shape
        self._corners = blocks.pack((setup.grid.zones * dimension).astype(np.uint32))
        self.chunks = chunks.divide(self._corners, count, dimension, self.COST * len(setup.grid.zones))
        self.threads = min(chunks.thread_count(), len(self.chunks.blocks) - 1)
        self._geometry = self._geometry_at(None)
        self._work = [blocks.aligned((self._WORK_ROWS * LANES + 1,)) for _ in range(self.threads)]

    def _zones(self, material: Floats, state: Floats, thread: int = 0) -> blocks.Zones:
        return blocks.Zones(self._corners, self.chunks.targets, self._geometry, material, state, self._work[thread])

    def forces(self, material: Floats, state: Floats, displacement: Floats | None) -> Floats:
        """The forces of a step in which nothing moves, on the first geometry or a displaced one."""
        if displacement is not None:
            self._geometry = self._geometry_at(displacement)
        force = np.zeros(self._setup.grid.nodes.shape)
        still = np.zeros(force.size)
        for start in range(0, len(state), _BLOCKS_AT_ONCE):
            part = slice(start, start + _BLOCKS_AT_ONCE)
            unyielding, corners = material[part].copy(), self._corners[part]
            unyielding.reshape(len(corners), -1, LANES)[:, [blocks.DIAMETER, blocks.TENSION]] = UNREACHABLE
            zones = blocks.Zones(
                corners, corners, self._geometry_of(part), unyielding, state[part].copy(), self._work[0]
            )
            self._KERNELS.sweep(zones, still, force.reshape(-1), 0, len(corners))
        return force

    def _geometry_of(self, some_blocks: slice) -> Floats:
        return self._geometry[some_blocks]

    def advance(self, material: Floats, state: Floats, nodes: Nodes, controls: Controls, steps: int) -> None:
        if self.threads == 1:
            self._KERNELS.advance(self._zones(material, state), nodes, controls, steps)
            return
        # Yielding chunks cost more, so each thread takes the next one that is free.
        ranges = list(itertools.pairwise(self.chunks.blocks.tolist()))
        waiting = deque(ranges)

        def end_sweep() -> None:
            motion.constrain(nodes)
            waiting.extend(ranges)

        swept = threading.Barrier(self.threads, end_sweep)
        met = threading.Barrier(self.threads)
        shares = np.linspace(0, len(self.chunks.blocks) - 1, self.threads + 1).astype(int).tolist()

        def run(thread: int) -> None:
            zones, (first, end) = self._zones(material, state, thread), shares[thread : thread + 2]
            for _ in range(steps):
                with contextlib.suppress(IndexError):  # none is left
                    while True:
                        chunk = waiting.pop() if thread % 2 else waiting.popleft()
                        self._KERNELS.sweep(zones, nodes.straining, nodes.force, *chunk)
                swept.wait()
                if controls.servo_inertia:
                    motion.measure_flow(nodes, first, end)
                    met.wait()
                motion.accelerate(nodes, controls, first, end)
                met.wait()

        _in_parallel(run, self.threads, (swept, met))


def _in_parallel(run: Callable[[int], None], threads: int, barriers: tuple[threading.Barrier, ...]) -> None:
    """No thread outlives the call, so forking stays safe. Ctrl-C waits for them, so no step is left half done."""

    def guarded(thread: int) -> None:
        try:
            run(thread)
        except threading.BrokenBarrierError:
            pass  # another thread has the cause
        except BaseException:
            for barrier in barriers:
                barrier.abort()
            raise

    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(guarded, thread) for thread in range(threads)]:
            future.result()
