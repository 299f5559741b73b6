"""Vectors of four numbers as tuples: x, y, z and a clock offset, all in metres."""

from deployplan.core.jit import inlined

Vector = tuple[float, float, float, float]
# A symmetric matrix, by rows. Only the entries on and above the diagonal are kept up.
Matrix = tuple[Vector, Vector, Vector, Vector]

# Keeps a divisor from being zero.
TINY = 1e-150


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inlined
def moved(start: Vector, direction: Vector, by: float) -> Vector:
    """start + by · direction."""
    return (
        start[0] + by * direction[0],
        start[1] + by * direction[1],
        start[2] + by * direction[2],
        start[3] + by * direction[3],
    )


@inlined
def scaled(vector: Vector, by: float) -> Vector:
    return (by * vector[0], by * vector[1], by * vector[2], by * vector[3])


@inlined
def squared_gap(a: Vector, b: Vector) -> float:
    """Between two positions, whatever their offsets."""
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


@inlined
def plus_outer(matrix: Matrix, vector: Vector, weight: float) -> Matrix:
    """matrix + weight · vector · vectorᵀ."""
    (xx, xy, xz, xt), (_, yy, yz, yt), (_, _, zz, zt), (_, _, _, tt) = matrix
    x, y, z, t = vector
    wx, wy, wz, wt = scaled(vector, weight)
    return (
        (xx + wx * x, xy + wx * y, xz + wx * z, xt + wx * t),
        (0.0, yy + wy * y, yz + wy * z, yt + wy * t),
        (0.0, 0.0, zz + wz * z, zt + wz * t),
        (0.0, 0.0, 0.0, tt + wt * t),
    )


@inlined
def diagonal(entries: Vector) -> Matrix:
    x, y, z, t = entries
    return ((x, 0.0, 0.0, 0.0), (0.0, y, 0.0, 0.0), (0.0, 0.0, z, 0.0), (0.0, 0.0, 0.0, t))


@inlined
def solved(matrix: Matrix, ridge: Vector, right: Vector) -> Vector:
    """(matrix + diag(ridge))⁻¹ · right, by the factors L D Lᵀ. The ridge must be positive."""
    (a00, a01, a02, a03), (_, a11, a12, a13), (_, _, a22, a23), (_, _, _, a33) = matrix
    inverse0 = 1 / (a00 + ridge[0])
    l10 = a01 * inverse0
    l20 = a02 * inverse0
    l30 = a03 * inverse0
    inverse1 = 1 / max(a11 + ridge[1] - l10 * a01, ridge[1])
    b12 = a12 - l10 * a02
    b13 = a13 - l10 * a03
    l21 = b12 * inverse1
    l31 = b13 * inverse1
    inverse2 = 1 / max(a22 + ridge[2] - l20 * a02 - l21 * b12, ridge[2])
    b23 = a23 - l20 * a03 - l21 * b13
    l32 = b23 * inverse2
    inverse3 = 1 / max(a33 + ridge[3] - l30 * a03 - l31 * b13 - l32 * b23, ridge[3])

    y0 = right[0]
    y1 = right[1] - l10 * y0
    y2 = right[2] - l20 * y0 - l21 * y1
    y3 = right[3] - l30 * y0 - l31 * y1 - l32 * y2
    t = y3 * inverse3
    z = y2 * inverse2 - l32 * t
    y = y1 * inverse1 - l21 * z - l31 * t
    return (y0 * inverse0 - l10 * y - l20 * z - l30 * t, y, z, t)
