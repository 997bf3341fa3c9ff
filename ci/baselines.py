"""Compares the baselines with PyTorch's and SciPy's. Run it through ci/baselines."""

import argparse
import statistics
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch

import saddlebench as sb

Build = Callable[..., Any]

# Each of our specs, with the optimiser that it should follow.
OPTIMISERS: dict[str, Build] = {
    "adam:eta=0.001": torch.optim.Adam,
    "adam:eta=0.01,beta1=0.8,beta2=0.99,epsilon=1e-6": partial(torch.optim.Adam, lr=0.01, betas=(0.8, 0.99), eps=1e-6),
    "adam:weight-decay=0.1": partial(torch.optim.AdamW, weight_decay=0.1),
    "sgd:eta=1e-4,momentum=0.9": partial(torch.optim.SGD, lr=1e-4, momentum=0.9),
    "sgd:eta=1e-4,momentum=0.9,nesterov=on": partial(torch.optim.SGD, lr=1e-4, momentum=0.9, nesterov=True),
}
CUTEST = "arwhead cosine curly10 dixmaanb engval1 extrosnb fletchcr genhumps genrose noncvxu2 sinquad woods".split()
NEVER = 1e-300  # a tolerance that no run meets


def fletchcr(x: torch.Tensor) -> torch.Tensor:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def point(solution: sb.Solution, steps: int) -> sb.Vector:
    if solution.x is None or solution.record["iterations"] != steps:
        sys.exit(f"a run ended early: {solution.record}")
    return solution.x


def iterates() -> bool:
    """With exact gradients PyTorch works alone, by autograd. On mini-batches it gets the harness's."""
    print("| method | exact gradients | mini-batches of 8 |\n| --- | --- | --- |")
    start, worst = np.random.default_rng(1).uniform(-1, 1, 100), 0.0
    for spec, build in OPTIMISERS.items():
        x = torch.tensor(start, requires_grad=True)
        optimiser, exact = build([x]), 0.0
        for step in range(1, 301):
            optimiser.zero_grad()
            torch.autograd.backward(fletchcr(x))
            optimiser.step()
            if step in (1, 10, 300):
                ours = sb.solve("fletchcr", spec, start=start, eps=NEVER, max_iters=step, quiet=True)
                exact = max(exact, np.abs(point(ours, step) - x.detach().numpy()).max())
        solve = partial(sb.solve, "biweight", eps=NEVER, max_iters=300, quiet=True)
        ours = solve(spec + ",batch=8,large-batch=8")
        sampled = np.abs(point(ours, 300) - point(solve(sb.torch_optim(build, batch=8)), 300)).max()
        print(f"| `{spec}` | {exact:.1e} | {sampled:.1e} |")
        worst = np.max([worst, exact, sampled])
    print(f"\nThe greatest difference in any coordinate is {worst:.1e}, and may be 1e-10.\n")
    return bool(worst <= 1e-10)


def calls(n: int) -> bool:
    """Both get the same oracle. Ours also pays for the search that certifies its point."""
    print(f"| n = {n} | trust-region | of which certify | SciPy trust-ncg | ratio |\n| --- | --- | --- | --- | --- |")
    ratios, solved = [], True
    for problem in CUTEST:
        ours, theirs = (
            sb.solve(problem, method, n=n, eps=1e-4, max_calls=300_000, quiet=True).record
            for method in ("trust-region", sb.scipy_minimize("trust-ncg"))
        )
        spent = [r["grad_evals"] + r["func_evals"] + r.get("hess_evals", 0) for r in (ours, theirs)]
        missed = ["" if r["grad_norm"] <= 1e-4 else f" ({r['status']})" for r in (ours, theirs)]
        solved = solved and not missed[0]
        ratios.append(spent[0] / spent[1])
        print(f"| {problem} | {spent[0]}{missed[0]} | {ours['certify_calls']} | {spent[1]}{missed[1]} | {ratios[-1]:.2f} |")
    mean = statistics.geometric_mean(ratios)
    print(f"\nThe geometric mean of the ratios is {mean:.2f}, and may be 1.3.\n")
    return solved and mean <= 1.3


def main() -> None:
    parser = argparse.ArgumentParser(prog="ci/baselines", description=__doc__)
    parser.add_argument("check", nargs="?", choices=["iterates", "calls"], help="by default, both")
    parser.add_argument("--n", type=float, default=120, help="the dimension for calls (default 120)")
    args = parser.parse_args()
    checks: dict[str, Callable[[], bool]] = {"iterates": iterates, "calls": partial(calls, int(args.n))}
    if failed := [name for name in ([args.check] if args.check else checks) if not checks[name]()]:
        sys.exit("missed: " + ", ".join(failed))


if __name__ == "__main__":
    main()
