"""Needs the saddlebench command on PATH; ci/python sees to that."""

import json
import subprocess
from pathlib import Path

import numpy as np
from scipy.optimize import minimize, rosen, rosen_der

HERE = Path(__file__).parent


def saddlebench(*arguments):
    return subprocess.run(["saddlebench", *map(str, arguments)], cwd=HERE, capture_output=True, text=True, check=False)


def solve(command, *arguments):
    return json.loads(saddlebench("solve", "--json", "--method", f"external:command={command}", *arguments).stdout)


def solve_with(tmp_path, body, *arguments):
    script = tmp_path / "my solver.py"
    script.write_text(f"import sys\nsys.path.append({str(HERE)!r})\nfrom saddlebench_client import Run\nrun = Run()\n{body}")
    return solve(f"python3 '{script}'", "--problem", "engval1", "--n", 10, *arguments)


def test_suite_needs_leave_and_puts_scipy_in_the_table(tmp_path):
    command = ["run", "scipy.toml", "--out", tmp_path / "results", "--seeds", 1]
    refusal = saddlebench(*command)
    assert refusal.returncode == 2
    assert "--allow-exec" in refusal.stderr
    assert "SciPy L-BFGS-B" in saddlebench(*command, "--allow-exec").stdout
    lines = saddlebench("export", tmp_path / "results", "--format", "jsonl").stdout.splitlines()
    assert [run["status"] for run in map(json.loads, lines) if run["method"] == "external"] == ["first-order"] * 4


def test_counts_and_point_are_those_of_scipy_alone(tmp_path):
    saved = tmp_path / "x.npy"
    run = solve("python3 scipy_lbfgsb.py", "--problem", "fletchcr", "--n", 20, "--max-iters", 15, "--save", saved)
    alone = minimize(rosen, np.zeros(20), jac=rosen_der, method="L-BFGS-B", options={"maxiter": 15})
    assert (run["iterations"], run["grad_evals"], run["func_evals"]) == (alone.nit, alone.njev, 0)
    np.testing.assert_allclose(np.load(saved), alone.x, atol=1e-9)


def test_every_request_works_and_printing_does_no_harm(tmp_path):
    body = """
print("hello", flush=True)
assert run.value(run.start) == run.gradient(run.start)[0] == 9 * 59
run.event("restart")
run.iterate(run.start / 2)
run.stalled(0 * run.start, "out of\\nideas")
"""
    run = solve_with(tmp_path, body)
    assert (run["status"], run["message"], run["f"]) == ("stalled", "out of ideas", 27)
    assert (run["iterations"], run["grad_evals"], run["func_evals"], run["events"]) == (1, 1, 1, {"restart": 1})


def test_an_exception_reaches_the_record(tmp_path):
    run = solve_with(tmp_path, "run.value(run.start[:1])")
    assert run["status"] == "failed"
    assert "ValueError: x has the shape (1,)" in run["message"]
