"""Methods written in Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, overload

from numpy.typing import ArrayLike

from ._compiled import CompiledRun
from ._link import Link
from ._options import Signature, name_of
from ._run import Run

Solver = Callable[..., ArrayLike]


@dataclass(frozen=True)
class Method:
    """A method for `run`, `solve` and `serve`. `method` makes one."""

    name: str
    function: Solver
    signature: Signature
    compiled: bool = False

    def __call__(self, run: Run, /, **options: Any) -> ArrayLike:
        return self.function(run, **options)

    def __repr__(self) -> str:
        return f"<saddlebench method {self.name}>"


@overload
def method(function: Solver, /, *, compiled: bool = False) -> Method: ...
@overload
def method(*, compiled: bool = False) -> Callable[[Solver], Method]: ...
def method(function: Solver | None = None, /, *, compiled: bool = False) -> Method | Callable[[Solver], Method]:
    """Make a method of `function(run, **options)`, which minimises from `run.start` and returns its answer.

    Its other parameters are its options, which `options` sets and a grid can tune.

    Args:
        compiled: keep the start, the gradients and what is computed from them on the backend, and
            compile their arithmetic for it. They then are not NumPy arrays, but behave as such.
    """

    def decorate(function: Solver) -> Method:
        return Method(name_of(function), function, Signature.of(function, 1), compiled)

    return decorate if function is None else decorate(function)


def solve_once(solver: Method, options: Mapping[str, Any], link: Link, variables: Mapping[str, str]) -> NoReturn:
    """Make one run, which ends in RunOver unless the method fails."""
    run = (CompiledRun if solver.compiled else Run)(link, variables, solver.signature.greeting(options))
    try:
        answer = solver.function(run, **options)
        if answer is None:
            raise TypeError(f"{solver.name} returned None, and must return its answer x")
        run._end(answer, "done")
    finally:
        del run._header, run._x, run._g  # unmaps the shared file now, though cycles keep the run alive
