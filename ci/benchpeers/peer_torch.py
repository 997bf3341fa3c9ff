"""PyTorch, eager or under torch.compile."""

import math
import warnings
from collections.abc import Callable

import torch
from torch.nn.functional import cross_entropy, pad

from . import eager, traced
from .job import BOUND, TOLERANCE, Array, Job, Outcome, Trial, descent_outcome, gradient_trial, timed

EAGER = eager.Library(
    torch,
    dot=lambda a, b: float(torch.dot(a, b)),
    add_scaled=lambda a, factor, b, out: torch.add(a, b, alpha=factor, out=out),
    add_product=lambda a, factor, b, c, out: torch.addcmul(a, b, c, value=factor, out=out),
)


def describe() -> str:
    return f"PyTorch {torch.__version__} ({torch.backends.cpu.get_cpu_capability()}, {torch.get_num_threads()} threads)"


def prepare(job: Job, compiled: bool) -> Trial:
    if job.problem == "completion":
        return completion(job, compiled)
    if job.problem == "mlp":
        return network(job, compiled)
    return compiled_descent(job) if compiled else eager.descent(job, EAGER)


def compile_afresh(function: Callable[..., Array]) -> Callable[..., Array]:
    torch.compiler.reset()
    compiled: Callable[..., Array] = torch.compile(function, fullgraph=True, dynamic=False)
    return compiled


def compiled_descent(job: Job) -> Trial:
    """A whole iteration is one graph that writes into given buffers, which lets Inductor make it one loop."""
    objective, constants = traced.objective(job, torch, pad), [torch.from_numpy(c) for c in traced.constants(job)]
    start = torch.from_numpy(job.load("start"))
    x, total, *points = (torch.zeros_like(start) for _ in range(4))

    def pgd(y: Array, ahead: Array) -> Array:
        f, g = objective(y, *constants)
        ahead.copy_(y - job.eta * g)
        return f, (g * g).sum(), 0

    def ragd(y: Array, ahead: Array) -> Array:
        f, g = objective(y, *constants)
        new = y - job.eta * g
        move = new - x
        measured = f, (g * g).sum(), (move * move).sum()
        ahead.copy_(new + (1 - job.theta) * move)
        x.copy_(new)
        total.add_(y)
        return measured

    iterate = compile_afresh({"pgd": pgd, "ragd": ragd}[job.work])

    def loop() -> tuple[Array, float]:
        (y, ahead), travel = points, 0.0
        for step in range(job.steps):
            f, squared, moved = map(float, iterate(y, ahead))
            travel += moved
            if not (math.isfinite(f) and math.sqrt(squared) > TOLERANCE and step * travel <= BOUND**2):
                break
            y, ahead = ahead, y
        return (x if job.work == "ragd" else y), travel

    def trial() -> Outcome:
        x[:], points[0][:], total[:] = start, start, 0
        seconds, (last, travel) = timed(loop)
        return descent_outcome(job, seconds, last, objective(last, *constants)[0], travel, total)

    return trial


def completion(job: Job, compiled: bool) -> Trial:
    """The entries are held by row and by column, since a product with a transposed CSR matrix is slow."""
    warnings.filterwarnings("ignore", "Sparse")
    u, v = map(torch.from_numpy, job.factors())
    rows, columns, ratings = (torch.from_numpy(job.load(name)) for name in ["rows", "columns", "ratings"])
    gathered = compile_afresh(lambda own, other, i, j, values, out: out.copy_((own[i] * other[j]).sum(1) - values))

    def side(own: Array, other: Array, i: Array, j: Array) -> Callable[[], Array]:
        order = torch.argsort(i, stable=True)
        i, j, values = i[order], j[order], ratings[order]
        starts = torch.searchsorted(i, torch.arange(len(own) + 1), out_int32=True)
        observed = torch.sparse_csr_tensor(starts, j, values, (len(own), len(other)))
        residuals = observed.clone()

        def update() -> Array:
            if compiled:
                gathered(own, other, i, j, values, residuals.values())
                return residuals
            return torch.sparse.sampled_addmm(observed, own, other.T, beta=-1, out=residuals)

        return update

    by_row, by_column = side(u, v, rows, columns), side(v, u, columns, rows)

    def evaluate() -> tuple[Array, list[Array]]:
        residuals = by_row()
        return traced.balanced(u, v, residuals.values(), residuals @ v, by_column() @ u)

    return gradient_trial(job, evaluate)


def network(job: Job, compiled: bool) -> Trial:
    parameters = [torch.tensor(part, requires_grad=True) for part in job.layers()]
    images, labels = map(torch.from_numpy, job.samples())

    def loss() -> Array:
        *hidden, (weights, biases) = zip(parameters[::2], parameters[1::2], strict=True)
        units = images
        for w, b in hidden:
            units = torch.addmm(b, units, w).tanh_()
        return cross_entropy(torch.addmm(biases, units, weights), labels)

    forward = compile_afresh(loss) if compiled else loss

    def evaluate() -> tuple[Array, list[Array]]:
        f = forward()
        return f.detach(), list(torch.autograd.grad(f, parameters))

    return gradient_trial(job, evaluate)
