"""The optimisers of torch.optim as methods."""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ._entry import Entry, options
from ._method import Method
from ._options import Signature, name_of
from ._run import Batch, Run

# One step of L-BFGS is then one iteration, and only the harness's tolerance stops it.
_LBFGS: dict[str, Any] = {"max_iter": 1, "max_eval": 26, "tolerance_grad": 0.0, "tolerance_change": 0.0}
_LONGEST_STANDSTILL = 100


def torch_optim(optimiser: Callable[..., Any], /, **settings: Any) -> Entry:
    """Make a method of a class of `torch.optim`, or of any function (params, **settings) that builds an optimiser.

    With exact gradients the run ends when one meets the tolerance. On mini-batches only a target or
    a budget ends it.

    Args:
        settings: the optimiser's own, where a list makes a grid; and these:
            batch: the size of the mini-batches; by default gradients are exact.
            scheduler: a function of the optimiser that builds a scheduler, which steps at each iteration.
            shape: the shape of the one parameter, such as (28, -1), for optimisers that treat matrices apart.
    """
    import torch

    theirs = Signature.of(optimiser, 1)
    is_lbfgs = isinstance(optimiser, type) and issubclass(optimiser, torch.optim.LBFGS)
    preset = _LBFGS if is_lbfgs else {}
    signature = Signature({**theirs.defaults, **preset, "batch": None, "scheduler": None, "shape": None}, theirs.takes_any)
    return options(Method(name_of(optimiser), partial(_minimise, optimiser, **preset), signature), **settings)


def _minimise(
    build: Callable[..., Any],
    run: Run,
    /,
    batch: int | None = None,
    scheduler: Callable[[Any], Any] | None = None,
    shape: tuple[int, ...] | None = None,
    **settings: Any,
) -> NoReturn:
    import torch

    if shape is None:
        shape = (1, -1) if build is getattr(torch.optim, "Muon", None) else (-1,)  # Muon takes only matrices
    # The parameter and its gradient are the shared memory itself.
    parameter = torch.nn.Parameter(torch.from_numpy(run._x).view(shape))
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(run.seed)
        optimiser = build([parameter], **settings)
        schedule = scheduler(optimiser) if scheduler else None
        closure = _Closure(run, parameter, optimiser, batch)
        while True:
            closure.begin_step()
            optimiser.step(closure)
            if closure.first_call:
                raise TypeError("the optimiser's step did not call the closure that it was given")
            run.iterate(run._x)
            if isinstance(schedule, torch.optim.lr_scheduler.ReduceLROnPlateau):
                schedule.step(closure.f)
            elif schedule:
                schedule.step()


class _Closure:
    """Evaluates the parameter for an optimiser, and ends the run at an iterate that meets the tolerance."""

    def __init__(self, run: Run, parameter: Any, optimiser: Any, size: int | None) -> None:
        import torch

        self._run, self._parameter, self._size = run, parameter, size
        self._tensor = partial(torch.tensor, dtype=torch.float64)
        self._gradient = torch.from_numpy(run._g).view(parameter.shape)
        self._sparse = isinstance(optimiser, torch.optim.SparseAdam)
        self._exact = size is None or (run.noise == 0 and size >= run.terms)
        # L-BFGS begins a step by asking again for the point at which its line search ended.
        self._last = np.full(run.n, np.nan) if self._exact and isinstance(optimiser, torch.optim.LBFGS) else None
        self._seen, self._standstill = (np.nan, np.nan), 0
        self.f = np.nan

    def begin_step(self) -> None:
        self.first_call, self._batch = True, None if self._size is None else Batch(self._size)

    def __call__(self) -> Any:
        run = self._run
        if self._last is None or not np.array_equal(self._last, run._x):
            self.f = run._gradient_in_place(self._batch)
            if self._last is not None:
                self._last[:] = run._x
        if self.first_call and self._exact:
            self._test_iterate()
        self.first_call = False
        self._parameter.grad = self._gradient.to_sparse() if self._sparse else self._gradient
        return self._tensor(self.f)

    def _test_iterate(self) -> None:
        run = self._run
        if run.gradient_norm <= run.eps:
            run._end(run._x, "done")
        seen = self.f, run.gradient_norm
        self._seen, self._standstill = seen, self._standstill + 1 if seen == self._seen else 0
        if self._standstill >= _LONGEST_STANDSTILL:
            run.stall(run._x, f"neither f nor its gradient changed in {_LONGEST_STANDSTILL} steps")
