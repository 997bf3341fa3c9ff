"""Problems and methods that several tests use."""

import numpy as np

import saddlebench as sb


@sb.problem(start=lambda n, rng: np.full(n, 0.5), hessian=lambda x, v, c=1.0: (12 * x * x - 4 * c) * v, L=16, rho=24, minimum=0)
def wells(x, c=1.0):
    return float(((x * x - c) ** 2).sum()), 4 * x * (x * x - c)


ROWS = np.random.default_rng(1).normal(size=(40, 3))
TARGETS = ROWS @ [1.0, -2.0, 3.0] + np.random.default_rng(2).normal(size=40)


@sb.problem(start=np.zeros(3), data=(ROWS, TARGETS))
def squares(x, rows, targets):
    residual = rows @ x - targets
    return (residual**2).mean() / 2, rows.T @ residual / len(rows)


@sb.method
def descent(run, eta=1 / 16, batch=None):
    x = run.start
    while True:
        _, g = run.gradient(x, batch)
        if run.gradient_norm <= run.eps:
            return x
        x -= eta * g
        run.iterate(x)


def cost(solution):
    return [solution.record.get(key, 0) for key in ("status", "iterations", "grad_evals", "func_evals", "hess_evals", "samples")]


def stored(results):
    """Count the records that were ever made in a folder."""
    return sum(len(path.read_text().splitlines()) for path in results.folder.glob("runs/*.jsonl"))
