"""Vectors and symmetric tensors as tuples, for the kernels. Components run xx, yy, zz, xy, yz, xz."""

from fdsim._jit import inlined
from fdsim._types import Floats
from fdsim.engine.blocks import at
from fdsim.materials.stress_return import pick

Vector = tuple[float, float, float]
Tensor = tuple[float, float, float, float, float, float]

ZERO: Tensor = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def load_vector(block: Floats, row: int, lane: int) -> Vector:
    return block[at(row, lane)], block[at(row + 1, lane)], block[at(row + 2, lane)]


@inlined
def store_vector(block: Floats, row: int, lane: int, value: Vector) -> None:
    block[at(row, lane)], block[at(row + 1, lane)], block[at(row + 2, lane)] = value


@inlined
def load_tensor(block: Floats, row: int, lane: int) -> Tensor:
    """A deviator, from five rows."""
    xx, yy = block[at(row, lane)], block[at(row + 1, lane)]
    xy, yz, xz = load_vector(block, row + 2, lane)
    return xx, yy, -xx - yy, xy, yz, xz


@inlined
def store_tensor(block: Floats, row: int, lane: int, value: Tensor) -> None:
    block[at(row, lane)], block[at(row + 1, lane)] = value[0], value[1]
    store_vector(block, row + 2, lane, (value[3], value[4], value[5]))


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def added(a: Tensor, b: Tensor, times: float) -> Tensor:
    return (
        a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2],
        a[3] + times * b[3], a[4] + times * b[4], a[5] + times * b[5],
    )  # fmt: skip


@inlined
def scaled(a: Tensor, times: float) -> Tensor:
    return added(ZERO, a, times)


@inlined
def deviatoric(a: Tensor) -> Tensor:
    mean = (a[0] + a[1] + a[2]) / 3
    return a[0] - mean, a[1] - mean, a[2] - mean, a[3], a[4], a[5]


@inlined
def applied(a: Tensor, v: Vector) -> Vector:
    xx, yy, zz, xy, yz, xz = a
    return dot((xx, xy, xz), v), dot((xy, yy, yz), v), dot((xz, yz, zz), v)


@inlined
def squared(a: Tensor) -> Tensor:
    xx, yy, zz, xy, yz, xz = a
    x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    return dot(x, x), dot(y, y), dot(z, z), dot(x, y), dot(y, z), dot(x, z)


@inlined
def norm_squared(a: Tensor) -> float:
    return a[0] * a[0] + a[1] * a[1] + a[2] * a[2] + 2 * (a[3] * a[3] + a[4] * a[4] + a[5] * a[5])


@inlined
def isolated_root(unit: Tensor) -> float:
    """The eigenvalue farthest from 0 of a deviator with J2 = 3, which solves x^3 - 3 x = det."""
    xx, yy, zz, xy, yz, xz = unit
    determinant = dot((xx, xy, xz), cross((xy, yy, yz), (xz, yz, zz)))
    size = abs(determinant)
    root = 1.7320508 + size * (0.1622 - 0.01411 * size)
    for _ in range(2):  # Halley's method, as arc cosines would not vectorise
        excess, slope = root * (root * root - 3) - size, 3 * root * root - 3
        root -= excess * slope / (slope * slope - 3 * root * excess)
    return pick(determinant < 0, -root, root)


@inlined
def turned(a: Tensor, spin: Vector) -> Tensor:
    """Rotated by Cayley's transform of a mid-step spin, which is exact for a rigid turn (Hughes & Winget 1980)."""
    x, y, z = spin
    k = 1 / (1 + 0.25 * dot(spin, spin))
    first = 1 - 0.5 * k * (y * y + z * z), k * (0.5 * x * y - z), k * (0.5 * x * z + y)
    second = k * (0.5 * x * y + z), 1 - 0.5 * k * (x * x + z * z), k * (0.5 * y * z - x)
    third = cross(first, second)
    p, q, r = applied(a, first), applied(a, second), applied(a, third)
    return dot(first, p), dot(second, q), dot(third, r), dot(first, q), dot(second, r), dot(first, r)
