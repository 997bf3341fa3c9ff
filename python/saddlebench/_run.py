"""A Python method's view of its run."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._link import Link, RunOver, Vector, map_file

_HEADER = 8


class Batch:
    """A mini-batch from `Run.sample`. It selects the same terms, or the same noise, at every point."""

    def __init__(self, size: int) -> None:
        if size != int(size) or size < 1:
            raise ValueError(f"the size of a mini-batch is {size!r}, and must be a whole number from 1")
        self.size = int(size)
        self._key = ""  # the harness gives it at the first use


class Run:
    """A method's view of one run. The clock starts with the first call, so set up and compile before that.

    When the harness ends the run, at a target or a budget, the call in progress unwinds the method
    by an exception that is not an `Exception`. The answer is then the last x given to `iterate`.

    Attributes:
        n: the dimension.
        start: the starting point; it is the method's to change.
        eps: the tolerance on the gradient's Euclidean norm.
        seed: a number below 2**31 that the run's seed determines.
        terms: the number of terms of a finite sum, and otherwise 0.
        noise: the root mean square norm of the noise on a one-sample gradient.
        gradient_norm: the norm of the last gradient.
    """

    def __init__(self, link: Link, variables: Mapping[str, str], greeting: str) -> None:
        self.n = int(variables["SADDLEBENCH_N"])
        self.eps = float(variables["SADDLEBENCH_EPS"])
        self.seed = int(variables["SADDLEBENCH_SEED"])
        self.terms = int(variables["SADDLEBENCH_TERMS"])
        self.noise = float(variables["SADDLEBENCH_NOISE"])
        self.gradient_norm = math.inf
        header, self._x, self._g = np.split(map_file(variables["SADDLEBENCH_MEMORY"]), [_HEADER, _HEADER + self.n])
        self._header: Any = header.data
        self.start: Vector = self._x.copy()
        self._link, self._greeting = link, greeting

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator for the method's own randomness."""
        return np.random.default_rng(self.seed)

    @cached_property
    def L(self) -> float:
        """The Lipschitz constant of the gradient: the problem's, else an estimate at the current iterate."""
        return self._number("constant l")

    @cached_property
    def rho(self) -> float:
        """The Lipschitz constant of the Hessian, in the same way."""
        return self._number("constant rho")

    def sample(self, size: int) -> Batch:
        """Draw a mini-batch that is to be used more than once."""
        return Batch(size)

    def value(self, x: ArrayLike, batch: Batch | int | None = None) -> float:
        """Return f(x), for one call. A batch is one from `sample`, or the size of a new one."""
        self._place(x)
        return self._evaluate("value", batch)

    def gradient(self, x: ArrayLike, batch: Batch | int | None = None) -> tuple[float, Vector]:
        """Return f(x) and the gradient, for one call. Without a batch they are exact."""
        self._place(x)
        return self._gradient_in_place(batch), self._g.copy()

    def hessian(self, x: ArrayLike, v: ArrayLike) -> Vector:
        """Return the product of the Hessian at x with v, for one call."""
        self._place(x)
        store(self._g, v, "v")
        self._ask("hessian")
        return self._g.copy()

    def iterate(self, x: ArrayLike) -> None:
        """Count an iteration whose result is x. Targets and traces look at these points."""
        self._place(x)
        self._ask("iterate")

    def event(self, kind: Literal["restart", "perturbation", "curvature-step"]) -> None:
        """Mark an event in the trace."""
        if kind not in ("restart", "perturbation", "curvature-step"):
            raise ValueError(f"the event is {kind!r}, and must be restart, perturbation or curvature-step")
        self._ask(f"event {kind}")

    def note(self, text: str) -> None:
        """Add a caveat to the record, which the report shows."""
        if text.strip():
            self._ask("note " + _one_line(text))

    def stall(self, x: ArrayLike, reason: str) -> NoReturn:
        """End the run at x, because no progress can be made."""
        self._end(x, "stalled " + _one_line(reason))

    def _end(self, x: ArrayLike, request: str) -> NoReturn:
        self._place(x)
        self._finish(request)

    def _finish(self, request: str) -> NoReturn:
        self._greet()
        self._link.send(request)
        self._link.open = False
        raise RunOver

    def _gradient_in_place(self, batch: Batch | int | None) -> float:
        f = self._evaluate("gradient", batch)
        self.gradient_norm = self._header[1]
        return f

    def _evaluate(self, request: str, batch: Batch | int | None) -> float:
        if batch is None:
            return self._number(request)
        if not isinstance(batch, Batch):
            batch = Batch(batch)
        reply = self._ask(f"{request} {batch.size}{batch._key}")
        batch._key = batch._key or reply.removeprefix("ok")
        return float(self._header[0])

    def _number(self, request: str) -> float:
        self._ask(request)
        return float(self._header[0])

    def _place(self, x: ArrayLike) -> None:
        if not self._link.open:
            raise RunOver
        if x is not self._x:
            store(self._x, x, "x")

    def _greet(self) -> None:
        if self._greeting:
            self._link.send(self._greeting)
            self._greeting = ""
            self._link.receive()

    def _ask(self, request: str) -> str:
        self._greet()
        self._link.send(request)
        return self._link.receive()


def store(into: Vector, values: ArrayLike, name: str) -> None:
    """Copy, and refuse what NumPy would broadcast or truncate in silence."""
    array = np.asarray(values)
    if array.shape != into.shape:
        raise ValueError(f"{name} has the shape {array.shape}, and must have {into.shape}")
    np.copyto(into, array)


def _one_line(text: str) -> str:
    return " ".join(text.split())[:200]
