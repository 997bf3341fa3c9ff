"""Benchmark nonconvex methods, with problems and methods written in Python.

    import numpy as np, saddlebench as sb

    @sb.problem(start=lambda n, rng: np.zeros(n))
    def wells(x):
        return float(((x * x - 1)**2).sum()), 4 * x * (x * x - 1)

    results = sb.run(problems=[wells, "spread"], methods=["gd", "ancgd"], n=[10, 1000], seeds=5, out="out")

The command `saddlebench` counts, times and judges every run. Your functions stay in this process.
"""

from ._command import CommandError, UsageError
from ._entry import Entry, entry, formula, options
from ._jax import from_jax
from ._link import Vector
from ._method import Method, method
from ._numpy import problem
from ._problem import Problem
from ._results import Results
from ._run import Batch, Run
from ._running import Solution, run, serve, solve
from ._scipy import scipy_minimize
from ._torch_optim import torch_optim
from ._torch_problem import from_torch

__all__ = [
    "Batch",
    "CommandError",
    "Entry",
    "Method",
    "Problem",
    "Results",
    "Run",
    "Solution",
    "UsageError",
    "Vector",
    "entry",
    "formula",
    "from_jax",
    "from_torch",
    "method",
    "options",
    "problem",
    "run",
    "scipy_minimize",
    "serve",
    "solve",
    "torch_optim",
]
