"""NumPy and SciPy. Long vectors go through SciPy's threaded BLAS alone, so two thread pools never compete."""

from time import perf_counter

import numpy as np
import scipy
from scipy.linalg.blas import daxpy, ddot
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse import csr_array
from threadpoolctl import threadpool_info

from . import eager
from .job import PAIRS, RANK, Array, Job, Outcome, Trial, Vector, gradient_trial
from .traced import balanced

# Gathered rows of U and V for this many entries stay in the cache.
CHUNK = 2048


def describe() -> str:
    blas = {f"OpenBLAS {pool['version']} ({pool['architecture']}, {pool['num_threads']} threads)" for pool in threadpool_info()}
    return ", ".join([f"NumPy {np.__version__}", f"SciPy {scipy.__version__}", *sorted(blas)])


def prepare(job: Job) -> Trial:
    if job.problem == "completion":
        return completion(job)
    return lbfgs(job) if job.work == "lbfgs" else eager.descent(job, library(job.n))


def library(n: int) -> eager.Library:
    products = np.zeros(n)

    def add_scaled(a: Vector, factor: float, b: Vector, out: Vector) -> None:
        if out is not a:
            out[:] = a
        daxpy(b, out, a=factor)

    def add_product(a: Vector, factor: float, b: Vector, c: Vector, out: Vector) -> None:
        add_scaled(a, factor, np.multiply(b, c, out=products[: len(b)]), out)

    return eager.Library(np, ddot, add_scaled, add_product)


def lbfgs(job: Job) -> Trial:
    evaluate, start, g = eager.oracle(job, library(job.n)), job.load("start"), np.zeros(job.n)
    first = evaluate(start, g)

    def value_and_gradient(x: Vector) -> tuple[float, Vector]:
        return evaluate(x, g), g

    def trial() -> Outcome:
        times = [perf_counter()]

        def after_iteration(intermediate_result: OptimizeResult) -> None:
            times.append(perf_counter())

        result = minimize(
            value_and_gradient,
            start,
            jac=True,
            method="L-BFGS-B",
            callback=after_iteration,
            options={"maxcor": PAIRS, "maxiter": job.steps, "ftol": 0, "gtol": 0},
        )
        return Outcome(times[job.steps] - times[job.skip], {"decrease": first - result.fun})

    return trial


def completion(job: Job) -> Trial:
    (u, v), ratings = job.factors(), job.load("ratings")
    rows, columns = job.load("rows").astype(np.intp), job.load("columns").astype(np.intp)
    matrix = csr_array((ratings, (job.load("rows"), job.load("columns"))), shape=(len(u), len(v)))
    residual, gathered = matrix.data, np.zeros((2, CHUNK, RANK))

    def evaluate() -> tuple[Array, list[Array]]:
        for first in range(0, len(ratings), CHUNK):
            part = slice(first, first + CHUNK)
            left, right = gathered[:, : len(rows[part])]
            u.take(rows[part], axis=0, out=left, mode="clip")
            v.take(columns[part], axis=0, out=right, mode="clip")
            np.einsum("ij,ij->i", left, right, out=residual[part])
            residual[part] -= ratings[part]
        return balanced(u, v, residual, matrix @ v, matrix.T @ u)

    return gradient_trial(job, evaluate)
