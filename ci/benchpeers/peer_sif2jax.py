"""sif2jax's own versions of CUTEst problems, differentiated by JAX under jit."""

import math
import sys
from importlib import import_module, metadata, util
from pathlib import Path
from types import ModuleType

import jax

from .job import Array, Job, Trial
from .peer_jax import jitted_trial

PROBLEMS = "sif2jax.cutest._unconstrained_minimisation"


def describe() -> str:
    return f"sif2jax {metadata.version('sif2jax')} on JAX {jax.__version__}"


def import_alone(name: str) -> ModuleType:
    """Import one problem, without its packages' own code, which builds every problem and takes minutes."""
    if PROBLEMS not in sys.modules:
        found = util.find_spec("sif2jax")
        assert found is not None and found.origin is not None
        parts = PROBLEMS.split(".")
        for depth in range(1, len(parts) + 1):
            package = ModuleType(".".join(parts[:depth]))
            package.__path__ = [str(Path(found.origin).parent.parent.joinpath(*parts[:depth]))]
            sys.modules[package.__name__] = package
    return import_module(f"{PROBLEMS}.{name.lower()}")


def prepare(job: Job) -> Trial:
    name = Path(job.problem).stem
    kind = getattr(import_alone(name), name)
    problem = kind(p=math.isqrt(job.n)) if name.startswith("FMINS") else kind(n=job.n)

    def evaluate(x: Array) -> tuple[Array, list[Array]]:
        f, g = jax.value_and_grad(problem.objective)(x, problem.args)
        return f, [g]

    return jitted_trial(job, evaluate, job.load("start"))
