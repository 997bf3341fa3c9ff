"""Descent in place, one library call at a time, for NumPy and for eager PyTorch. Nothing is allocated in a loop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .job import BOUND, DEPTH, TOLERANCE, Array, Job, Outcome, Trial, descent_outcome, timed

# An oracle returns f(x) and stores the gradient in its second argument.
Oracle = Callable[[Array, Array], float]


@dataclass
class Library:
    """A module, and its fastest form of what the two libraries spell differently."""

    xp: Any
    dot: Callable[[Array, Array], float]
    # (a, factor, b, out) sets out, which may be a, to a + factor*b.
    add_scaled: Callable[[Array, float, Array, Array], object]
    # (a, factor, b, c, out) sets out, which may be a, to a + factor*b*c.
    add_product: Callable[[Array, float, Array, Array, Array], object]


def oracle(job: Job, library: Library) -> Oracle:
    xp, dot, add_scaled, add_product = library.xp, library.dot, library.add_scaled, library.add_product
    scratch = xp.zeros(job.n, dtype=xp.float64)
    links = scratch[1:]
    if job.problem == "spread":
        w, eigenvalues = xp.asarray(job.load("normal")), xp.asarray(job.load("eigenvalues"))

    def quartic(x: Array, g: Array) -> float:
        head = float(x[0])
        g[:] = x
        g[0] = head**3 / 4 - DEPTH * head
        return dot(x[1:], x[1:]) / 2 + head**4 / 16 - DEPTH * head**2 / 2

    def spread(x: Array, g: Array) -> float:
        y, pivot = scratch, float(w[0])
        add_scaled(x, -dot(w, x) / pivot, w, y)
        xp.multiply(eigenvalues, y, out=g)
        head = float(y[0])
        f = dot(g, y) / 2 + head**4 / 16
        g[0] += head**3 / 4
        add_scaled(g, -dot(w, g) / pivot, w, g)
        return f

    def fletchcr(x: Array, g: Array) -> float:
        left, front, back = x[:-1], g[:-1], g[1:]
        add_product(x[1:], -1, left, left, links)
        xp.subtract(left, 1, out=front)
        f = 100 * dot(links, links) + dot(front, front)
        front *= 2
        g[-1] = 0
        add_product(front, -400, links, left, front)
        add_scaled(back, 200, links, back)
        return f

    def cosine(x: Array, g: Array) -> float:
        left, front, back = x[:-1], g[:-1], g[1:]
        xp.multiply(left, left, out=links)
        add_scaled(links, -0.5, x[1:], links)
        f = float(xp.cos(links, out=back).sum())
        xp.multiply(xp.sin(links, out=links), 0.5, out=back)
        g[0] = 0
        add_product(front, -2, links, left, front)
        return f

    return {"quartic": quartic, "spread": spread, "fletchcr": fletchcr, "cosine": cosine}[job.problem]


def descent(job: Job, library: Library) -> Trial:
    evaluate, dot, add_scaled = oracle(job, library), library.dot, library.add_scaled
    start = library.xp.asarray(job.load("start"))
    vectors = [library.xp.zeros_like(start) for _ in range(4)]

    def goes_on(point: Array, g: Array) -> bool:
        return math.isfinite(evaluate(point, g)) and math.sqrt(dot(g, g)) > TOLERANCE

    def pgd(x: Array, _y: Array, _total: Array, g: Array) -> tuple[Array, float]:
        for _ in range(job.steps):
            if not goes_on(x, g):
                break
            add_scaled(x, -job.eta, g, x)
        return x, 0

    def ragd(x: Array, y: Array, total: Array, g: Array) -> tuple[Array, float]:
        travel = 0.0
        for step in range(job.steps):
            if step * travel > BOUND**2 or not goes_on(y, g):
                break
            add_scaled(total, 1, y, total)
            add_scaled(y, -job.eta, g, y)  # the new iterate
            add_scaled(x, -1, y, x)  # minus the move
            travel += dot(x, x)
            add_scaled(y, job.theta - 1, x, g)
            x, y, g = y, g, x
        return x, travel

    def trial() -> Outcome:
        x, y, total, _ = vectors
        x[:], y[:], total[:] = start, start, 0
        seconds, (x, travel) = timed(lambda: {"pgd": pgd, "ragd": ragd}[job.work](*vectors))
        return descent_outcome(job, seconds, x, evaluate(x, library.xp.empty_like(x)), travel, total)

    return trial
