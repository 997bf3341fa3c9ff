"""Problems whose derivatives are written by hand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ._link import Vector
from ._options import Signature
from ._problem import Evaluator, Facts, Problem, Rows, define
from ._run import store

if TYPE_CHECKING:
    from typing_extensions import Unpack

Function = Callable[..., Any]


@overload
def problem(
    function: Function,
    /,
    *,
    start: Any,
    gradient: Function | None = None,
    hessian: Function | None = None,
    **facts: "Unpack[Facts]",
) -> Problem: ...
@overload
def problem(
    *, start: Any, gradient: Function | None = None, hessian: Function | None = None, **facts: "Unpack[Facts]"
) -> Callable[[Function], Problem]: ...
def problem(
    function: Function | None = None,
    /,
    *,
    start: Any,
    gradient: Function | None = None,
    hessian: Function | None = None,
    **facts: "Unpack[Facts]",
) -> Problem | Callable[[Function], Problem]:
    """Make a problem of `function(x, *data, **options)`, which returns f and the gradient. It may decorate.

    x is read-only, and good only during the call. A function with a parameter `out` stores the
    gradient there and returns f alone, which saves a copy; `out` is None if only f is wanted.

    Args:
        start: a function (n, rng) that returns the start, or an array, which fixes n and the shape of x.
        gradient: returns the gradient, if `function` returns only f.
        hessian: `hessian(x, v, *data, **options)` returns the Hessian's product with v. Without it,
            products are differences of gradients.
        facts: name, n, data, instance, L, rho and minimum, as docs/python.md describes them.
    """

    def decorate(function: Function) -> Problem:
        shape = None if callable(start) else np.shape(start)
        fills_out = "out" in Signature.of(function, 1).defaults
        made = define(function, partial(_ByHand, _Functions(function, gradient, hessian, shape, fills_out)), start, facts)
        options = {name: default for name, default in made.signature.defaults.items() if name != "out"}
        return replace(made, signature=replace(made.signature, defaults=options))

    return decorate if function is None else decorate(function)


@dataclass(frozen=True)
class _Functions:
    value: Function
    gradient: Function | None
    hessian: Function | None
    shape: tuple[int, ...] | None
    fills_out: bool


class _ByHand(Evaluator):
    def __init__(self, functions: _Functions, options: Mapping[str, Any]) -> None:
        self._functions, self._options = functions, options
        self.has_hessian = functions.hessian is not None

    def open(self, data: Sequence[Any], instance: Mapping[str, Any]) -> None:
        self._data, self._keywords = data, {**instance, **self._options}

    def _shaped(self, x: Vector) -> Vector:
        return x if self._functions.shape is None else x.reshape(self._functions.shape)

    def _arguments(self, x: Vector, rows: Rows) -> Sequence[Any]:
        if rows is None:
            return self._shaped(x), *self._data
        return self._shaped(x), *(getattr(array, "iloc", array)[rows] for array in self._data)  # iloc: rows of pandas

    def _pair(self, arguments: Sequence[Any]) -> Sequence[Any]:
        pair = self._functions.value(*arguments, **self._keywords)
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise TypeError("the function must return f and the gradient; or give gradient=, or use from_torch or from_jax")
        return pair

    def value(self, x: Vector, rows: Rows) -> float:
        functions, arguments = self._functions, self._arguments(x, rows)
        if functions.fills_out:
            return float(functions.value(*arguments, out=None, **self._keywords))
        return float(functions.value(*arguments, **self._keywords) if functions.gradient else self._pair(arguments)[0])

    def gradient(self, x: Vector, out: Vector, rows: Rows) -> float:
        functions, arguments = self._functions, self._arguments(x, rows)
        if functions.fills_out:
            return float(functions.value(*arguments, out=self._shaped(out), **self._keywords))
        if functions.gradient:
            f, g = functions.value(*arguments, **self._keywords), functions.gradient(*arguments, **self._keywords)
        else:
            f, g = self._pair(arguments)
        store(self._shaped(out), g, "the gradient")
        return float(f)

    def hessian(self, x: Vector, v: Vector, out: Vector) -> None:
        assert self._functions.hessian
        product = self._functions.hessian(self._shaped(x), self._shaped(v), *self._data, **self._keywords)
        store(self._shaped(out), product, "the Hessian's product")
