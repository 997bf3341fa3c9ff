"""The solver's side of saddlebench's method `external`. Copy this file; it needs only NumPy.

It speaks version 1 of the protocol, in which every gradient is exact. The package saddlebench also
offers mini-batches, Hessian products and options; see docs/python.md.

    from saddlebench_client import Run

    run = Run()
    x = run.start
    while True:
        f, g = run.gradient(x)
        if run.gradient_norm <= run.eps:
            run.done(x)
            break
        x = x - 0.1 * g
        run.iterate(x)

The harness counts the calls, keeps the time and judges the answer. When it ends the run, at a
target or a budget, the call in progress raises SystemExit.
"""

import mmap
import os
import sys
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_HEADER = 8


class Run:
    """One run. The clock starts when this has been made, so import and compile before that.

    Attributes:
        n: the dimension.
        eps: the tolerance on the gradient's Euclidean norm.
        seed: a seed below 2**31 for the solver's own randomness.
        start: the starting point.
        gradient_norm: the norm of the last gradient.
    """

    def __init__(self) -> None:
        if "SADDLEBENCH_MEMORY" not in os.environ:
            sys.exit(f"saddlebench starts this solver: give it --method 'external:command=python3 {sys.argv[0]}'")
        self.n = int(os.environ["SADDLEBENCH_N"])
        self.eps = float(os.environ["SADDLEBENCH_EPS"])
        self.seed = int(os.environ["SADDLEBENCH_SEED"])
        with open(os.environ["SADDLEBENCH_MEMORY"], "r+b") as file:
            shared = np.frombuffer(mmap.mmap(file.fileno(), 0), dtype=np.float64)
        self._header, self._x, self._g = np.split(shared, [_HEADER, _HEADER + self.n])
        self.start: Vector = self._x.copy()
        self.gradient_norm = float("inf")

        # Standard output carries the requests, so print(), and C code's printing, go to standard error.
        self._requests = os.dup(1)
        os.dup2(2, 1)
        self._ask("ready 1")

    def value(self, x: Vector) -> float:
        """Return f(x), for one function call."""
        self._place(x)
        self._ask("value")
        return float(self._header[0])

    def gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return f(x) and the gradient, for one gradient call."""
        self._place(x)
        self._ask("gradient")
        self.gradient_norm = float(self._header[1])
        return float(self._header[0]), self._g.copy()

    def iterate(self, x: Vector) -> None:
        """Count an iteration. If the harness ends the run, the last such x is the answer."""
        self._place(x)
        self._ask("iterate")

    def event(self, kind: Literal["restart", "perturbation", "curvature-step"]) -> None:
        """Mark an event in the trace."""
        self._ask(f"event {kind}")

    def done(self, x: Vector) -> None:
        """End the run with the answer x."""
        self._place(x)
        self._tell("done")

    def stalled(self, x: Vector, reason: str) -> None:
        """End the run at x because no progress can be made."""
        self._place(x)
        self._tell("stalled " + " ".join(reason.split())[:200])

    def _place(self, x: Vector) -> None:
        if np.shape(x) != (self.n,):
            raise ValueError(f"x has the shape {np.shape(x)}, and must have ({self.n},)")
        self._x[:] = x

    def _tell(self, line: str) -> None:
        os.write(self._requests, f"{line}\n".encode())

    def _ask(self, line: str) -> None:
        self._tell(line)
        if not sys.stdin.buffer.readline():
            sys.exit(0)
