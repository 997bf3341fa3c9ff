"""Measures what the bridge adds to the call of a NumPy objective, and prints a Markdown table.

Run it on an idle machine, with the package installed. The objective reads the clock as it is entered and
left, so its own time and the time between its calls come from one run. Each figure is the median of its rounds.
"""

import statistics
import time
from collections.abc import Callable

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


@sb.method
def asker(run: sb.Run) -> sb.Vector:
    while True:
        run.gradient(run.start)


def seconds_per_call(problem: sb.Problem | str, method: sb.Method | str, n: int, calls: int) -> float:
    record = sb.solve(problem, method, n=n, max_calls=calls, curvature=False, quiet=True).record
    assert record["grad_evals"] == calls, record
    return float(record["seconds"]) / calls


def measure(n: int, calls: int) -> tuple[float, ...]:
    inside, bridged = inside_and_between(in_harness, n, calls)
    _, plain = inside_and_between(in_numpy, n, calls)
    return inside, bridged, bridged / inside, plain, seconds_per_call("quartic:perturb=1", asker, n, calls)


def main() -> None:
    print("| n | a call of `wells` | between calls, in `gd` | added | between calls, in a NumPy loop | `run.gradient` on `quartic` |")
    print("| --: | --: | --: | --: | --: | --: |")
    for n, calls in (10, 20_000), (10_000, 3000), (1_000_000, 60):
        rounds = [measure(n, calls) for _ in range(ROUNDS)]
        inside, bridged, added, plain, asked = map(statistics.median, zip(*rounds, strict=True))
        cells = [f"{1e6 * seconds:,.1f} µs" for seconds in (inside, bridged, plain, asked)]
        print("|", " | ".join([f"{n:,}", *cells[:2], f"{added:.0%}", *cells[2:]]), "|")


if __name__ == "__main__":
    main()
