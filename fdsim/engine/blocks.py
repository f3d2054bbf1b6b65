"""Zone data in blocks, one contiguous run a quantity, so that the kernels vectorise across zones."""

from typing import NamedTuple

import numpy as np

from fdsim._jit import inlined, prefetch
from fdsim._types import Floats, Ints
from fdsim.materials.stress_return import Surface, flow_response

LANES = 32

# The rows of a block of material constants.
SHEAR, LAME, SIN_FRICTION, SIN_DILATION, DIAMETER, TENSION, CORNER, PRESENCE = range(8)
SURFACE_ROWS = 8  # of work space, for the parts of a yield surface that depend on the stiffness
_IN_A_CACHE_LINE = 8


class Zones(NamedTuple):
    """Each array has a row for each block."""

    corners: Ints
    geometry: Floats
    material: Floats
    state: Floats
    work: Floats  # for one block at a time


def aligned(shape: tuple[int, ...]) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


def pack(table: Floats) -> Floats:
    """Turn (zone, quantity) into blocks. The last zone is repeated to fill the last block."""
    padded = np.pad(table, ((0, -len(table) % LANES), (0, 0)), mode="edge")
    by_quantity = padded.reshape(-1, LANES, table.shape[1]).transpose(0, 2, 1)
    blocks = aligned(by_quantity.shape) if table.dtype == float else np.empty(by_quantity.shape, table.dtype)
    blocks[:] = by_quantity
    return blocks.reshape(len(blocks), -1)


def unpack(blocks: Floats, zones: int) -> Floats:
    """Turn blocks into (zone, quantity)."""
    by_zone = blocks.reshape(len(blocks), -1, LANES).transpose(0, 2, 1)
    return by_zone.reshape(len(blocks) * LANES, -1)[:zones]


@inlined
def at(row: int, lane: int) -> int:
    return row * LANES + lane


@inlined
def store_surface(material: Floats, work: Floats, row: int, lane: int) -> None:
    response = flow_response(
        material[at(SHEAR, lane)],
        material[at(LAME, lane)],
        material[at(SIN_FRICTION, lane)],
        material[at(SIN_DILATION, lane)],
    )
    for offset in range(SURFACE_ROWS):
        work[at(row + offset, lane)] = response[offset]


@inlined
def stored_surface(material: Floats, work: Floats, row: int, lane: int) -> Surface:
    return Surface(
        material[at(SIN_FRICTION, lane)],
        material[at(DIAMETER, lane)],
        material[at(TENSION, lane)],
        material[at(CORNER, lane)],
        work[at(row, lane)],
        work[at(row + 1, lane)],
        work[at(row + 2, lane)],
        work[at(row + 3, lane)],
        work[at(row + 4, lane)],
        work[at(row + 5, lane)],
        work[at(row + 6, lane)],
        work[at(row + 7, lane)],
    )


@inlined
def fetch_row(block: Floats, row: int) -> None:
    """Ask memory for a row early. The processor does not foresee reads that jump from row to row."""
    for lane in range(0, LANES, _IN_A_CACHE_LINE):
        prefetch(block, at(row, lane))
