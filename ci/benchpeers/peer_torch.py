"""PyTorch, eager or under torch.compile."""

import math
import warnings
from collections.abc import Callable

import torch
from torch.nn.functional import conv2d, cross_entropy, max_pool2d, pad

from . import eager, traced
from .job import BOUND, FINDERS, PROBE, TOLERANCE, Array, Job, Outcome, Trial, descent_outcome, gradient_trial, timed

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
    if job.problem in ["mlp", "convnet"]:
        return network(job, compiled)
    if job.problem in traced.DATA:
        return on_data(job)
    if job.work == "adam":
        return adam(job)
    if job.work == "pagd":
        return tested_momentum(job)
    if job.work in FINDERS:
        return power_method(job)
    return compiled_descent(job) if compiled else eager.descent(job, EAGER)


def compile_afresh(function: Callable[..., Array]) -> Callable[..., Array]:
    torch.compiler.reset()
    compiled: Callable[..., Array] = torch.compile(function, fullgraph=True, dynamic=False)
    return compiled


def objective_of(job: Job) -> traced.Objective:
    value = traced.value(job, torch)
    if value is None:
        return traced.objective(job, torch, pad)

    def derived(*arguments: Array) -> tuple[Array, Array]:
        g, f = torch.func.grad_and_value(value)(*arguments)
        return f, g

    return derived


def on_data(job: Job) -> Trial:
    objective = compile_afresh(objective_of(job))
    arguments = [torch.from_numpy(a) for a in [job.load("start"), *traced.constants(job)]]

    def evaluate() -> tuple[Array, list[Array]]:
        f, g = objective(*arguments)
        return f, [g]

    return gradient_trial(job, evaluate)


def adam(job: Job) -> Trial:
    """The fused optimiser, on a compiled gradient. Its state is allocated before the clock starts."""
    objective, start = objective_of(job), torch.from_numpy(job.load("start"))

    def measured(x: Array) -> Array:
        f, g = objective(x)
        return f, g, (g * g).sum()

    evaluate = compile_afresh(measured)

    def trial() -> Outcome:
        x = start.clone()
        optimiser = torch.optim.Adam([x], lr=job.eta, fused=True)
        optimiser.state[x] = {"step": torch.zeros(()), "exp_avg": torch.zeros_like(x), "exp_avg_sq": torch.zeros_like(x)}

        def iterate() -> None:
            f, x.grad, squared = evaluate(x)
            if math.isfinite(f) and math.sqrt(squared) > TOLERANCE:
                optimiser.step()

        seconds, _ = timed(iterate, job.steps)
        return Outcome(seconds, {"f": float(objective(x)[0])}, [x])

    return trial


def compiled_descent(job: Job) -> Trial:
    """An iteration is one graph. It returns new tensors, since writing into its inputs costs Inductor a second sweep."""
    objective, constants = objective_of(job), [torch.from_numpy(c) for c in traced.constants(job)]
    start = torch.from_numpy(job.load("start"))

    def pgd(y: Array) -> Array:
        f, g = objective(y, *constants)
        return [y - job.eta * g], (f, (g * g).sum(), 0)

    def ragd(y: Array, x: Array, total: Array) -> Array:
        f, g = objective(y, *constants)
        new = y - job.eta * g
        move = new - x
        return [new + (1 - job.theta) * move, new, total + y], (f, (g * g).sum(), (move * move).sum())

    iterate = compile_afresh(pgd if job.work == "pgd" else ragd)

    def loop(vectors: list[Array]) -> float:
        travel = 0.0
        for step in range(job.steps):
            stepped, measured = iterate(*vectors)
            f, squared, moved = map(float, measured)
            travel += moved
            if not (math.isfinite(f) and math.sqrt(squared) > TOLERANCE and step * travel <= BOUND**2):
                break
            vectors[:] = stepped
        return travel

    def trial() -> Outcome:
        vectors = [start.clone()] if job.work == "pgd" else [start.clone(), start.clone(), torch.zeros_like(start)]
        seconds, travel = timed(lambda: loop(vectors))
        x = vectors[0 if job.work == "pgd" else 1]
        return descent_outcome(job, seconds, x, objective(x, *constants)[0], travel, vectors[-1])

    return trial


def tested_momentum(job: Job) -> Trial:
    """An iteration of pagd is one graph: f at x, the gradient at y, the step, and what the test for concavity needs."""
    objective, constants = objective_of(job), [torch.from_numpy(c) for c in traced.constants(job)]
    start, momentum, kappa = torch.from_numpy(job.load("start")), 1 - job.theta, job.theta**2 / job.eta

    def pagd(y: Array, x: Array) -> Array:
        at_x, _ = objective(x, *constants)
        at_y, g = objective(y, *constants)
        new = y - job.eta * g
        move = new - x
        return [new + momentum * move, new], (at_x, at_y, (g * g).sum(), (g * (x - y)).sum(), (move * move).sum())

    iterate = compile_afresh(pagd)

    def loop(vectors: list[Array]) -> None:
        apart = 0.0  # the squared distance from x to y
        for _ in range(job.steps):
            stepped, measured = iterate(*vectors)
            at_x, at_y, squared, slope, moved = map(float, measured)
            if not math.sqrt(squared) > TOLERANCE or (apart > 0 and at_x < at_y + slope - kappa / 2 * apart):
                break
            vectors[:], apart = stepped, momentum**2 * moved

    def trial() -> Outcome:
        vectors = [start.clone(), start.clone()]
        seconds, _ = timed(lambda: loop(vectors))
        return Outcome(seconds, {"f": float(objective(vectors[1], *constants)[0])}, [vectors[1]])

    return trial


def power_method(job: Job) -> Trial:
    """A finder's step is one graph, from the probe to the sums. The result is the curvature along the last iterate."""
    objective, constants = objective_of(job), [torch.from_numpy(c) for c in traced.constants(job)]
    x, first = torch.from_numpy(job.load("start")), torch.from_numpy(job.load("offset"))
    _, g = objective(x, *constants)

    def step(scale: Array, z: Array, *iterate: Array) -> Array:
        """Take the extrapolated offset z and the iterate, or without momentum z alone."""
        probe = x + scale * z
        f, at_probe = objective(probe, *constants)
        d, change = probe - x, at_probe - g
        new = d - job.eta * change
        stepped = [new + (1 - job.theta) * (new - scale * iterate[0]), new] if iterate else [new]
        rescale = PROBE / (stepped[0] * stepped[0]).sum().sqrt()
        return [rescale, *stepped], (f, (at_probe * at_probe).sum(), (d * change).sum() / (d * d).sum())

    compiled = compile_afresh(step)

    def loop(state: list[Array], steps: int) -> None:
        for _ in range(steps):
            state[:], measured = compiled(*state)
            if not all(math.isfinite(value) for value in measured):
                break

    def trial() -> Outcome:
        state = [torch.ones((), dtype=torch.float64), first.clone()] + ([] if job.work == "power" else [first.clone()])
        loop(state, job.skip)
        seconds, _ = timed(lambda: loop(state, job.steps - job.skip))
        direction = state[-1] / state[-1].norm()
        _, at_probe = objective(x + PROBE * direction, *constants)
        return Outcome(seconds, {"curvature": float(direction @ (at_probe - g)) / PROBE})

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
        errors = torch.zeros_like(values)  # the memory of the residuals, as a tensor that the compiler takes
        observed, residuals = (torch.sparse_csr_tensor(starts, j, held, (len(own), len(other))) for held in [values, errors])

        def update() -> Array:
            if compiled:
                gathered(own, other, i, j, values, errors)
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
    if job.problem == "convnet":  # oneDNN, which has no float64, prefers the channels last
        layout = torch.channels_last if job.precision == "float32" else torch.contiguous_format
        images = images.view(-1, 1, 28, 28).to(memory_format=layout)

    def loss() -> Array:
        *hidden, (weights, biases) = zip(parameters[::2], parameters[1::2], strict=True)
        units = images
        for w, b in hidden:
            units = max_pool2d(conv2d(units, w, b), 2).relu() if job.problem == "convnet" else torch.addmm(b, units, w).tanh_()
        return cross_entropy(torch.addmm(biases, units.flatten(1), weights), labels)

    forward = compile_afresh(loss) if compiled else loss

    def evaluate() -> tuple[Array, list[Array]]:
        f = forward()
        return f.detach(), list(torch.autograd.grad(f, parameters))

    return gradient_trial(job, evaluate)
