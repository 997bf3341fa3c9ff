"""Problems written in Python, and the answers to the harness's requests about them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._link import Vector, map_file
from ._options import Signature, name_of
from ._run import store

Rows = NDArray[np.int64] | None
"""The terms of a mini-batch, or None for all."""

Constant = float | Callable[[int], float]


class Facts(TypedDict, total=False):
    """What any problem may be given besides its function and its start."""

    name: str
    """Its label in tables; by default the function's name."""
    n: int
    """The dimension where none is asked for."""
    data: Any
    """Arrays with a row for each term, or a function (n, rng) that draws them. They follow x as
    arguments, and f must be a mean over the rows that it is given: mini-batches pass only some."""
    instance: Callable[[int, np.random.Generator], Mapping[str, Any]]
    """Draws further keyword arguments for each size and seed."""
    L: Constant
    """The Lipschitz constant of the gradient, or a function of n that gives it."""
    rho: Constant
    """The same for the Hessian."""
    minimum: Constant
    """The least value of f."""


class Evaluator(ABC):
    """Computes a problem with its options set. It lasts for many runs, and so does what it compiles."""

    has_hessian = True
    compiles = False
    """Whether the first call of each kind and size is slow, and so belongs off the clock."""

    @abstractmethod
    def open(self, data: Sequence[Any], instance: Mapping[str, Any]) -> None:
        """Take the arguments of a new run."""

    @abstractmethod
    def value(self, x: Vector, rows: Rows) -> float: ...

    @abstractmethod
    def gradient(self, x: Vector, out: Vector, rows: Rows) -> float: ...

    @abstractmethod
    def hessian(self, x: Vector, v: Vector, out: Vector) -> None: ...


@dataclass(frozen=True)
class Problem:
    """A problem for `run`, `solve` and `serve`. `problem`, `from_torch` and `from_jax` make one."""

    function: Callable[..., Any]
    evaluator: Callable[[Mapping[str, Any]], Evaluator]
    start: Vector | Callable[[int, np.random.Generator], Any]
    facts: Facts
    fixed_n: int | None
    signature: Signature

    @property
    def name(self) -> str:
        return self.facts.get("name") or name_of(self.function)

    @property
    def draws_arguments(self) -> bool:
        """Whether some of the function's parameters are filled by what is drawn, and so are no options."""
        return "instance" in self.facts or callable(self.facts.get("data"))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)

    def __repr__(self) -> str:
        return f"<saddlebench problem {self.name}>"


def define(
    function: Callable[..., Any],
    evaluator: Callable[[Mapping[str, Any]], Evaluator],
    start: Any,
    facts: Facts,
    fixed_n: int | None = None,
) -> Problem:
    """Check a declaration. A start that is an array fixes the dimension."""
    Signature(dict.fromkeys(Facts.__annotations__)).check("a problem's declaration", facts)
    if not callable(start):
        start = np.array(start, dtype=np.float64).reshape(-1)
        fixed_n = start.size
    if fixed_n is not None and facts.get("n", fixed_n) != fixed_n:
        raise ValueError(f"n is {facts['n']}, and the start has {fixed_n} elements")
    data = facts.get("data")
    arrays = 0 if data is None or callable(data) else len(as_arrays(data))
    return Problem(function, evaluator, start, facts, fixed_n, Signature.of(function, 1 + arrays))


def as_arrays(data: Any) -> tuple[Any, ...]:
    arrays = tuple(data) if isinstance(data, (tuple, list)) else (data,)
    if not arrays or not all(getattr(array, "shape", None) for array in arrays):
        raise TypeError("data must be an array or a tuple of arrays, each with a row for each term")
    rows = [array.shape[0] for array in arrays]
    if len(set(rows)) > 1 or rows[0] == 0:
        raise ValueError(f"the arrays of data have {rows} rows, and must have one number above 0")
    return arrays


class Service:
    """Answers the requests about one problem with one set of options."""

    def __init__(self, problem: Problem, options: Mapping[str, Any]) -> None:
        self._problem, self._evaluator = problem, problem.evaluator(options)
        self._terms: dict[int, int] = {}
        self._warm: set[tuple[object, ...]] = set()
        self._n = 0
        # The shared files by their numbers: to write to, and as read-only inputs.
        self._outputs: dict[str, Vector] = {}
        self._inputs: dict[str, Vector] = {}

    def answer(self, request: str) -> str:
        evaluator, inputs, outputs = self._evaluator, self._inputs, self._outputs
        match request.split(" "):
            case ["gradient", x, g]:
                return self._cold("gradient") or f"ok {evaluator.gradient(inputs[x], outputs[g], None)!r}"
            case ["value", x]:
                return self._cold("value") or f"ok {evaluator.value(inputs[x], None)!r}"
            case ["batch-gradient", x, g, rows, size]:
                return self._cold("gradient", size) or f"ok {evaluator.gradient(inputs[x], outputs[g], self._rows(rows, size))!r}"
            case ["batch-value", x, rows, size]:
                return self._cold("value", size) or f"ok {evaluator.value(inputs[x], self._rows(rows, size))!r}"
            case ["hessian", x, v, out]:
                if cold := self._cold("hessian"):
                    return cold
                evaluator.hessian(inputs[x], inputs[v], outputs[out])
            case ["map", number, *path]:
                outputs[number] = map_file(" ".join(path))
                inputs[number] = outputs[number].view()
                inputs[number].flags.writeable = False
            case ["describe", n]:
                return "ok " + self._describe(int(n))
            case ["open", n, seed]:
                self._open(int(n), np.random.default_rng(int(seed)))
            case ["start", x, seed]:
                start = self._problem.start
                store(outputs[x], start(self._n, np.random.default_rng(int(seed))) if callable(start) else start, "the start")
            case ["close"]:
                inputs.clear()
                outputs.clear()
            case _:
                raise ValueError(f"the request {request!r} is unknown; the package is older than the command")
        return "ok"

    def _cold(self, *kind: str) -> str:
        if not self._evaluator.compiles or (self._n, kind) in self._warm:
            return ""
        self._warm.add((self._n, kind))
        return "cold"

    def _rows(self, number: str, size: str) -> Rows:
        return self._outputs[number].view(np.int64)[: int(size)]

    def _data(self, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        data = self._problem.facts.get("data")
        return () if data is None else as_arrays(data(n, rng) if callable(data) else data)

    def _describe(self, n: int) -> str:
        facts: Mapping[str, Any] = self._problem.facts
        n = self._problem.fixed_n or n or int(facts.get("n", 0))
        if n < 1:
            raise ValueError(f"{self._problem.name} has no size of its own, so n must be given")
        data = self._data(n, np.random.default_rng(0))
        self._terms[n] = data[0].shape[0] if data else 0
        words = [f"n={n}", f"terms={self._terms[n]}", f"hessian={self._evaluator.has_hessian}"]
        for name in ("L", "rho", "minimum"):
            if (value := facts.get(name)) is not None:
                words.append(f"{name.lower()}={float(value(n) if callable(value) else value)!r}")
        return ",".join(words)

    def _open(self, n: int, rng: np.random.Generator) -> None:
        self._n, data = n, self._data(n, rng)
        if data and data[0].shape[0] != self._terms.setdefault(n, data[0].shape[0]):
            raise ValueError(f"data drew {self._terms[n]} rows and then {data[0].shape[0]}; their number may depend on n alone")
        draw = self._problem.facts.get("instance")
        self._evaluator.open(data, draw(n, rng) if draw else {})
