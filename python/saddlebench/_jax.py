"""Problems whose derivatives come from JAX."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ._link import Vector
from ._problem import Evaluator, Facts, Problem, Rows, define

if TYPE_CHECKING:
    from typing_extensions import Unpack


def from_jax(function: Callable[..., Any], /, *, start: Any, hessian: bool = True, **facts: "Unpack[Facts]") -> Problem:
    """Make a problem of a JAX `function(x, *data, **options)` that returns f.

    The gradient, Hessian products and mini-batches are derived, and compiled off the clock. They
    are computed in float64 whatever JAX's setting.

    Args:
        start: a function (n, rng) that returns a vector, or any tree of arrays, whose form x then has.
        hessian: False takes differences of gradients, for operations that JAX cannot differentiate twice.
        facts: name, n, data, instance, L, rho and minimum, as docs/python.md describes them.
    """
    import jax

    if callable(start):
        return define(function, partial(_Jax, function, None, hessian), start, facts)
    tree = jax.tree.map(lambda leaf: np.array(leaf, dtype=np.float64), np.array(start) if _is_numbers(start) else start)
    flat = np.concatenate([leaf.reshape(-1) for leaf in jax.tree.leaves(tree)])
    return define(function, partial(_Jax, function, tree, hessian), flat, facts)


def _is_numbers(start: Any) -> bool:
    return isinstance(start, list) and all(isinstance(item, (int, float)) for item in start)


class _Jax(Evaluator):
    compiles = True

    def __init__(self, function: Callable[..., Any], tree: Any, has_hessian: bool, options: Mapping[str, Any]) -> None:
        import jax
        import jax.experimental
        from jax.flatten_util import ravel_pytree

        self._jax, self.has_hessian = jax, has_hessian
        self._float64 = vars(jax if "enable_x64" in vars(jax) else jax.experimental)["enable_x64"]  # it has moved
        with self._float64(True):
            unravel = (lambda x: x) if tree is None else ravel_pytree(tree)[1]

        # Data and instance are arguments, so that a new seed compiles nothing.
        def value(x: Any, rows: Any, data: Any, instance: Any) -> Any:
            return function(unravel(x), *(data if rows is None else [array[rows] for array in data]), **instance, **options)

        def hessian(x: Any, v: Any, data: Any, instance: Any) -> Any:
            return jax.jvp(lambda x: jax.grad(value)(x, None, data, instance), (x,), (v,))[1]

        self._value, self._gradient, self._hessian = jax.jit(value), jax.jit(jax.value_and_grad(value)), jax.jit(hessian)

    def open(self, data: Sequence[Any], instance: Mapping[str, Any]) -> None:
        def place(leaf: Any) -> Any:
            array = self._jax.numpy.asarray(leaf)
            return array.astype(np.float64) if self._jax.numpy.issubdtype(array.dtype, np.floating) else array

        with self._float64(True):
            self._arguments = self._jax.tree.map(place, (list(data), dict(instance)))

    def value(self, x: Vector, rows: Rows) -> float:
        with self._float64(True):
            return float(self._value(x, rows, *self._arguments))

    def gradient(self, x: Vector, out: Vector, rows: Rows) -> float:
        with self._float64(True):
            f, g = self._gradient(x, rows, *self._arguments)
            np.copyto(out, np.asarray(g))
            return float(f)

    def hessian(self, x: Vector, v: Vector, out: Vector) -> None:
        with self._float64(True):
            np.copyto(out, np.asarray(self._hessian(x, v, *self._arguments)))
