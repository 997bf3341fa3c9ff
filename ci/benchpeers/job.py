"""What passes between the driver and a contender."""

import gzip
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
# An array of whichever library is being timed.
Array = Any
T = TypeVar("T")

DEPTH = 0.01  # the option eps of quartic and spread
RANK = 10
PAIRS = 10
# The filters and biases of convnet, and those of its last layer.
CONVNET: list[tuple[int, ...]] = [(8, 1, 5, 5), (8,), (16, 8, 5, 5), (16,), (256, 10), (10,)]
TENSOR_RANK = 5
FEATURES = 10  # those of a sample of logistic that are not zero
PENALTY = 0.1  # the option lambda of logistic
# No run meets this tolerance or leaves this bound, but every iteration tests both.
TOLERANCE = 1e-100
BOUND = 1e100
FINDERS = ["power", "accelerated-power"]
PROBE = 1e-3  # the distance at which they take gradients


@dataclass(frozen=True)
class Job:
    """One timing. The Go program has the same fields.

    work is "pgd", "ragd", "pagd", "ancgd", "adam" or "lbfgs" for iterations, one of FINDERS for its steps,
    "gradient" or "hessian" for such calls, or "whole" for whole runs of pgd. There are `steps` of them, of which the
    first `skip` are not timed. The folder holds start.npy and the problem's other inputs; without one, our side draws a start.
    """

    work: str
    problem: str
    n: int
    steps: int
    skip: int = 0
    eta: float = 1e-3
    theta: float = 1e-4
    hidden: str = ""
    images: int = 0
    precision: str = "float64"
    engine: str = "native"
    data: str = ""
    folder: str = ""

    def load(self, name: str) -> NDArray[Any]:
        array: NDArray[Any] = np.load(Path(self.folder, name + ".npy"))
        return array

    def widths(self) -> list[int]:
        return [784, *map(int, self.hidden.split("x")), 10]

    def shapes(self) -> list[tuple[int, ...]]:
        """Return those of each layer's weights and then its biases."""
        if self.problem == "convnet":
            return CONVNET
        return [shape for inputs, outputs in pairwise(self.widths()) for shape in [(inputs, outputs), (outputs,)]]

    def layers(self) -> list[Array]:
        """Return the start in those shapes, and in the job's precision."""
        shapes = self.shapes()
        parts = np.split(self.load("start"), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        return [part.reshape(shape).astype(self.precision) for part, shape in zip(parts, shapes, strict=True)]

    def samples(self) -> tuple[Array, NDArray[np.int64]]:
        def read(name: str, header: int) -> NDArray[np.uint8]:
            return np.frombuffer(gzip.decompress(Path(self.data, name).read_bytes()), np.uint8, offset=header)

        pixels = read("train-images-idx3-ubyte.gz", 16).reshape(-1, 784)
        images = (pixels[: self.images] / 255.0).astype(self.precision)
        return images, read("train-labels-idx1-ubyte.gz", 8)[: self.images].astype(np.int64)

    def factors(self) -> list[Vector]:
        """Return the start as U and V."""
        return np.split(self.load("start").reshape(-1, RANK), [self.load("shape")[0]])


@dataclass
class Outcome:
    """The time of all the timed steps, and results for the contenders to agree on."""

    seconds: float
    values: dict[str, float]
    # The last iterate or the gradient, in pieces.
    vector: list[Array] = field(default_factory=list)


Trial = Callable[[], Outcome]


def timed(work: Callable[[], T], times: int = 1) -> tuple[float, T]:
    started = perf_counter()
    for _ in range(times):
        result = work()
    return perf_counter() - started, result


def gradient_trial(job: Job, evaluate: Callable[[], tuple[Array, list[Array]]]) -> Trial:
    """Time calls that return f and the pieces of the gradient, when those are ready."""

    def trial() -> Outcome:
        seconds, (f, gradient) = timed(evaluate, job.steps)
        return Outcome(seconds, {"f": float(f)}, gradient)

    return trial


def descent_outcome(job: Job, seconds: float, x: Array, f: Array, travel: Array, total: Array) -> Outcome:
    """Ragd's squared path length and sum of points are compared too, so no compiler can drop them."""
    extra = {"travel": float(travel), "total": float(total @ total)} if job.work == "ragd" else {}
    return Outcome(seconds, {"f": float(f), **extra}, [x])
