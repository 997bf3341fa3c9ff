"""Times a problem and two methods that are written in Python, and prints Markdown tables.

Run it on an idle machine, with the package installed. Each figure is the median of its rounds, in which the
contenders take turns. The problem reads the clock as it is entered and left, so its own time and the
time between its calls come from one run.
"""

import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import saddlebench as sb

ROUNDS = 7
STEP = 1e-9
Objective = Callable[[sb.Vector], tuple[float, sb.Vector]]


def inside_and_between(descend: Callable[[Objective, int, int], None], n: int, calls: int) -> tuple[float, float]:
    """Return the median seconds that a descent spends in a call of the objective, and between two."""
    stamps: list[float] = []

    def wells(x: sb.Vector) -> tuple[float, sb.Vector]:
        stamps.append(time.perf_counter())
        pair = float(((x * x - 1) ** 2).sum()), 4 * x * (x * x - 1)
        stamps.append(time.perf_counter())
        return pair

    descend(wells, n, calls)
    spans = np.diff(stamps)
    return float(np.median(spans[0::2])), float(np.median(spans[1::2]))


def in_harness(objective: Objective, n: int, calls: int) -> None:
    seconds_per_call(sb.problem(objective, start=np.full(n, 0.5)), f"gd:eta={STEP}", n, calls)


def in_numpy(objective: Objective, n: int, calls: int) -> None:
    x = np.full(n, 0.5)
    for _ in range(calls):
        _, gradient = objective(x)
        assert np.linalg.norm(gradient) > 0
        x -= STEP * gradient


def heavy_ball(run: sb.Run) -> sb.Vector:
    x, velocity = run.start, np.zeros_like(run.start)
    while True:
        _, gradient = run.gradient(x)
        if run.gradient_norm <= run.eps:
            return x
        velocity *= 0.9
        velocity += gradient
        x -= STEP * velocity
        run.iterate(x)


def adam(run: sb.Run) -> sb.Vector:
    x, mean, square = run.start, np.zeros_like(run.start), np.zeros_like(run.start)
    for step in itertools.count(1):
        _, gradient = run.gradient(x)
        if run.gradient_norm <= run.eps:
            break
        mean = 0.9 * mean + 0.1 * gradient
        square = 0.999 * square + 0.001 * gradient**2
        x -= STEP / (1 - 0.9**step) * mean / (np.sqrt(square) / (1 - 0.999**step) ** 0.5 + 1e-8)
        run.iterate(x)
    return x


def seconds_per_call(problem: sb.Problem | str, method: sb.Method | str, n: int, calls: int) -> float:
    record = sb.solve(problem, method, n=n, max_calls=calls, curvature=False, quiet=True).record
    assert record["grad_evals"] == calls, record
    return float(record["seconds"]) / calls


def medians(measure: Callable[[], Sequence[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*(measure() for _ in range(ROUNDS)), strict=True)]


def print_row(*cells: str | float) -> None:
    print("|", " | ".join(cell if isinstance(cell, str) else f"{1e6 * cell:,.1f} µs" for cell in cells), "|", flush=True)


def time_problem(n: int, calls: int) -> Sequence[float]:
    inside, bridged = inside_and_between(in_harness, n, calls)
    return inside, bridged, bridged / inside, inside_and_between(in_numpy, n, calls)[1]


def time_methods(methods: Sequence[sb.Method | str], n: int, calls: int) -> Sequence[float]:
    return [seconds_per_call("fletchcr", method, n, calls) for method in methods]


def main() -> None:
    print("| n | a call of `wells` | between calls, in `gd` | added | between calls, in a NumPy loop |\n" + "| --: " * 5 + "|")
    for n, calls in (10, 20_000), (10_000, 3000), (1_000_000, 60):
        inside, bridged, added, plain = medians(partial(time_problem, n, calls))
        print_row(f"{n:,}", inside, bridged, f"{added:.0%}", plain)

    print("\n| an iteration of | n | on NumPy's arrays | compiled | built in |\n| --- " + "| --: " * 4 + "|")
    for function, built_in in (heavy_ball, f"sgd:eta={STEP},momentum=0.9"), (adam, f"adam:eta={STEP}"):
        methods: list[sb.Method | str] = [sb.method(function), sb.method(function, compiled=True), built_in]
        for n, calls in (10, 2000), (1_000_000, 60), (10_000_000, 10):
            print_row(f"`{function.__name__}`", f"{n:,}", *medians(partial(time_methods, methods, n, calls)))


if __name__ == "__main__":
    main()
