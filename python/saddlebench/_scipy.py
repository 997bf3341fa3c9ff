"""The methods of scipy.optimize.minimize as methods."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._entry import Entry, options
from ._link import Vector
from ._method import Method
from ._options import Signature, name_of
from ._run import Run

_UNLIMITED = 2**31 - 1
_TRUST = {"gtol": 0.0}
# What each method is given besides f, and the options that switch off its own tolerances and limits.
_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "nelder-mead": ("", {"maxfev": _UNLIMITED}),
    "powell": ("", {"maxfev": _UNLIMITED}),
    "cobyla": ("", {}),
    "cobyqa": ("", {"maxfev": _UNLIMITED}),
    "cg": ("jac", {"gtol": 0.0}),
    "bfgs": ("jac", {"gtol": 0.0}),
    "l-bfgs-b": ("jac", {"gtol": 0.0, "ftol": 0.0, "maxfun": _UNLIMITED}),
    "tnc": ("jac", {"gtol": 0.0, "ftol": 0.0, "xtol": 0.0, "maxfun": _UNLIMITED}),
    "slsqp": ("jac", {"ftol": 1e-300}),
    "newton-cg": ("hessp", {"xtol": 1e-300}),
    "trust-ncg": ("hessp", _TRUST),
    "trust-krylov": ("hessp", _TRUST),
    "trust-constr": ("hessp", {"gtol": 0.0, "xtol": 1e-16}),
    "dogleg": ("hess", _TRUST),
    "trust-exact": ("hess", _TRUST),
}


def scipy_minimize(method: str | Callable[..., Any], /, **settings: Any) -> Entry:
    """Make a method of one that `scipy.optimize.minimize` takes.

    A method that uses gradients has its own tolerances switched off, and ends at the first iterate
    that meets the run's. One that uses none stops by its own rule, with `tol` at eps squared.
    A whole Hessian costs n products.

    Args:
        settings: the method's `options`, where a list makes a grid.
    """
    import scipy

    if isinstance(method, str) and method.lower() not in _METHODS:
        raise ValueError(f"scipy.optimize.minimize has no method {method!r}; it has {', '.join(_METHODS)}")
    name = "scipy-" + (method if isinstance(method, str) else name_of(method))
    return options(Method(name, partial(_minimise, scipy, method), Signature({}, takes_any=True)), **settings)


def _minimise(scipy: Any, method: Any, run: Run, /, **settings: Any) -> Vector:
    needs, unlimited = _METHODS[method.lower()] if isinstance(method, str) else ("hessp", {})
    if isinstance(method, str) and method.lower() != "tnc":  # TNC limits only its calls
        unlimited = {**unlimited, "maxiter": _UNLIMITED}
    minimize, oracle = scipy.optimize.minimize, _Oracle(run)
    derivatives = {
        "": {"fun": run.value, "tol": run.eps**2},
        "jac": {"fun": oracle.gradient, "jac": True},
        "hessp": {"fun": oracle.gradient, "jac": True, "hessp": run.hessian},
        "hess": {"fun": oracle.gradient, "jac": True, "hess": oracle.whole_hessian},
    }[needs]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Unknown solver options")
        result = minimize(x0=run.start, method=method, callback=oracle.iterate, options=unlimited | settings, **derivatives)
    if needs and not oracle.meets_tolerance(result.x):
        run.stall(result.x, str(result.message))
    return np.asarray(result.x)


class _Oracle:
    def __init__(self, run: Run) -> None:
        self._run, self._at_start = run, True
        self._met: Vector | None = None  # the last point whose gradient met the tolerance

    def meets_tolerance(self, x: Vector) -> bool:
        return self._met is not None and np.array_equal(self._met, x)

    def gradient(self, x: Vector) -> tuple[float, Vector]:
        run = self._run
        pair = run.gradient(x)
        if run.gradient_norm <= run.eps:
            if self._at_start:
                run._end(x, "done")
            self._met = x.copy()
        self._at_start = False
        return pair

    def whole_hessian(self, x: Vector) -> Vector:
        rows = np.array([self._run.hessian(x, unit) for unit in np.eye(len(x))])
        return np.asarray((rows + rows.T) / 2)

    def iterate(self, x: Vector, *_: object) -> None:
        self._run.iterate(x)
        if self.meets_tolerance(x):
            self._run._end(x, "done")
