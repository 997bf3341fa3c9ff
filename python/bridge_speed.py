"""Measures what the bridge adds to the call of a NumPy objective, and prints a Markdown table.

Run it on an idle machine, with the package installed. The function and the harness take turns, and
each figure is the median of its rounds. What the bridge adds is an iteration on the function, less
the function alone, and less an iteration on a built-in problem, which stands for the method's step.
"""

import statistics
import tempfile
import time
from collections.abc import Callable

import numpy as np

import saddlebench as sb

ROUNDS = 7
SLOW_DESCENT = "gd:eta=1e-9"


def wells(x: sb.Vector) -> tuple[float, sb.Vector]:
    return float(((x * x - 1) ** 2).sum()), 4 * x * (x * x - 1)


@sb.method
def asker(run: sb.Run) -> sb.Vector:
    while True:
        run.gradient(run.start)


def alone(n: int, calls: int) -> float:
    x = np.full(n, 0.5)
    wells(x)
    started = time.perf_counter()
    for _ in range(calls):
        wells(x)
    return (time.perf_counter() - started) / calls


def in_harness(problem: sb.Problem | str, method: sb.Method | str) -> Callable[[int, int], float]:
    def seconds_per_call(n: int, calls: int) -> float:
        with tempfile.TemporaryDirectory() as out:
            (record,) = sb.run(
                problem, method, n=n, max_calls=calls, curvature=False, trace_points=0, out=out, quiet=True
            ).records()
        assert record["grad_evals"] == calls, record
        return float(record["seconds"]) / calls

    return seconds_per_call


def main() -> None:
    problem = sb.problem(wells, start=lambda n, rng: np.full(n, 0.5))
    measures = [
        alone,
        in_harness(problem, SLOW_DESCENT),
        in_harness("quartic:perturb=1", SLOW_DESCENT),
        in_harness("quartic:perturb=1", asker),
    ]
    print("| n | `wells` alone | a `gd` iteration on it | added | a `gd` iteration on `quartic` | `run.gradient` on `quartic` |")
    print("| --: | --: | --: | --: | --: | --: |")
    for n, calls in (10, 20_000), (10_000, 3000), (1_000_000, 60):
        rounds = [[measure(n, calls) for measure in measures] for _ in range(ROUNDS)]
        plain, bridged, native, asked = (1e6 * statistics.median(column) for column in zip(*rounds, strict=True))
        added = (bridged - native) / plain - 1
        print(f"| {n:,} | {plain:,.1f} µs | {bridged:,.1f} µs | {added:.0%} | {native:,.1f} µs | {asked:,.1f} µs |")


if __name__ == "__main__":
    main()
