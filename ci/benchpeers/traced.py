"""The objectives as pure functions, for JAX and torch.compile to fuse.

Those that are formulas on our side have no hand-derived gradient.
"""

from collections.abc import Callable
from typing import Any

from .job import DEPTH, PENALTY, TENSOR_RANK, Array, Job

# An objective takes x and its constants, and returns f and the gradient.
Objective = Callable[..., tuple[Array, Array]]


DATA = {"logistic": ["columns", "values", "labels"], "tensor": ["places", "values"]}


def value(job: Job, xp: Any) -> Callable[..., Array] | None:
    """Return f alone, for a problem whose gradient the library is to derive. The two formulas are in this folder."""

    def separable(x: Array) -> Array:
        return ((x * x - 1) ** 2).sum() / 4

    def chained(x: Array) -> Array:
        return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()

    def logistic(x: Array, columns: Array, values: Array, labels: Array) -> Array:
        margins = labels * (values * x[columns]).sum(1)
        return xp.logaddexp(xp.zeros_like(margins), -margins).mean() + PENALTY * (x * x / (1 + x * x)).sum()

    def tensor(x: Array, places: Array, values: Array) -> Array:
        u, v, w = x.reshape(3, -1, TENSOR_RANK)
        return (((u[places[0]] * v[places[1]] * w[places[2]]).sum(1) - values) ** 2).mean()

    functions: dict[str, Callable[..., Array]] = {
        "separable.formula": separable,
        "chained.formula": chained,
        "logistic": logistic,
        "tensor": tensor,
    }
    return functions.get(job.problem)


def constants(job: Job) -> list[Array]:
    """Return the arrays that an objective takes after x. As arguments they are not compiled in."""
    if job.problem != "spread":
        return [job.load(name) for name in DATA.get(job.problem, [])]
    w, eigenvalues = job.load("normal"), job.load("eigenvalues")
    return [w, eigenvalues, (w * eigenvalues * w).sum(keepdims=True)]


def objective(job: Job, xp: Any, pad: Callable[[Array, tuple[int, int]], Array]) -> Objective:
    n = job.n

    def quartic(x: Array) -> tuple[Array, Array]:
        first, squared = xp.arange(n) == 0, x * x
        f = (xp.where(first, squared / 16 - DEPTH / 2, 0.5) * squared).sum()
        return f, xp.where(first, (squared / 4 - DEPTH) * x, x)

    def spread(x: Array, w: Array, eigenvalues: Array, curvature: Array) -> tuple[Array, Array]:
        # Both reflections follow from two inner products with x, so this is two sweeps, as ours is.
        along, weighted = (w * x).sum() / w[0], (w * eigenvalues * x).sum()
        y, head = x - along * w, x[0] - along * w[0]
        back = (weighted - along * curvature[0]) / w[0] + head**3 / 4
        g = eigenvalues * y - back * w + xp.where(xp.arange(n) == 0, head**3 / 4, 0.0)
        return (eigenvalues * y * y).sum() / 2 + head**4 / 16, g

    def fletchcr(x: Array) -> tuple[Array, Array]:
        left = x[:-1]
        link, miss = x[1:] - left * left, left - 1
        return (100 * link * link + miss * miss).sum(), pad(2 * miss - 400 * link * left, (0, 1)) + pad(200 * link, (1, 0))

    def cosine(x: Array) -> tuple[Array, Array]:
        angle = x[:-1] * x[:-1] - 0.5 * x[1:]
        sine = xp.sin(angle)
        return xp.cos(angle).sum(), pad(-2 * sine * x[:-1], (0, 1)) + pad(0.5 * sine, (1, 0))

    objectives: dict[str, Objective] = {"quartic": quartic, "spread": spread, "fletchcr": fletchcr, "cosine": cosine}
    return objectives[job.problem]


def balanced(u: Array, v: Array, residual: Array, for_u: Array, for_v: Array) -> tuple[Array, list[Array]]:
    """Return completion's f and gradient, given the residuals and their matrix's products with V and U."""
    imbalance, count = u.T @ u - v.T @ v, residual.shape[0]
    f = ((residual @ residual) + (imbalance * imbalance).sum()) / (2 * count)
    return f, [(for_u + u @ (2 * imbalance)) / count, (for_v - v @ (2 * imbalance)) / count]
