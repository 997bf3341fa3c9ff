"""SciPy's L-BFGS-B as a saddlebench method. scipy.toml beside this file puts it in a table."""

import argparse

from saddlebench_client import Run
from scipy.optimize import OptimizeResult, minimize

UNLIMITED = 2**31 - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=10, help="the number of pairs kept")
    pairs = parser.parse_args().pairs
    run = Run()

    def after_iteration(intermediate_result: OptimizeResult) -> None:
        run.iterate(intermediate_result.x)
        if run.gradient_norm <= run.eps:  # the line search ended with the gradient there
            raise StopIteration

    # SciPy's own stop rules are off, so that it is held to the same tolerance as every other method.
    result = minimize(
        run.gradient,
        run.start,
        jac=True,
        method="L-BFGS-B",
        callback=after_iteration,
        options={"maxcor": pairs, "ftol": 0, "gtol": 0, "maxiter": UNLIMITED, "maxfun": UNLIMITED},
    )
    if run.gradient_norm <= run.eps:
        run.done(result.x)
    else:
        run.stalled(result.x, result.message)


if __name__ == "__main__":
    main()
