import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from samples import descent, stored, wells

import saddlebench as sb

SAMPLES = str(Path(__file__).parent)


def test_results_give_tables_traces_and_plots():
    results = sb.run(
        [wells, "engval1"],
        [sb.entry(sb.options(descent, eta=0.01), label="descent"), sb.options("lbfgs", pairs=3)],
        n=[10, 1e2],
        seeds=[4, 9],
        max_calls=1e3,
        out="a b",
    )
    frame, traces = results.frame(), results.traces()
    assert len(frame) == 16 and set(frame.method) == {"descent", "lbfgs:pairs=3"} and set(frame.seed) == {4, 9}
    ends = traces.groupby(["problem", "method", "n", "seed"], sort=False).tail(1)
    assert list(ends.calls) == list(frame.calls) and list(ends.iteration) == list(frame.iterations)
    assert any("descent" in table.to_string() and not table.select_dtypes("number").empty for table in results.tables().values())
    assert (
        "wells" in str(results)
        and "tabular" in results.report("tex", detail=True, method=["descent", "lbfgs*"])
        and "svg" in results._repr_html_()
    )
    assert {path.read_bytes()[:4] for path in results.plots(format="pdf")} == {b"%PDF"}
    assert sb.Results("a b").records() == results.records()
    sb.run("quartic", "gd", n=2, out="a b")
    with pytest.warns(UserWarning, match="has been run again"):
        assert len(results.records()) == 1


def test_refusals_are_exceptions(tmp_path):
    with pytest.raises(sb.UsageError, match='did you mean "lbfgs"'):
        sb.run("quartic", "lbgfs")
    with pytest.raises(TypeError, match="did you mean 'max_calls'"):
        sb.run("quartic", "gd", max_call=3)
    with pytest.raises(sb.UsageError, match="jobs must be 1"):
        sb.run("quartic", descent, jobs=2)
    with pytest.raises(sb.UsageError, match="not a results folder"):
        sb.run("quartic", "gd", out=tmp_path)
    with pytest.raises(ValueError, match="is a grid"):
        sb.solve("quartic", sb.options("gd", eta=[1, 2]))


def test_the_command_alone_explains_a_suite_of_python_functions():
    sb.run(wells, "gd", n=2, out="out")
    done = subprocess.run(["saddlebench", "run", "out/python.toml", "--allow-exec"], capture_output=True, text=True)
    assert done.returncode == 2 and "run that program again" in done.stderr


def test_a_port_serves_where_there_are_no_unix_sockets_and_only_with_the_key(monkeypatch):
    monkeypatch.delattr(socket, "AF_UNIX")
    assert sb.solve(wells, descent, n=3).record["status"] == "first-order"

    from saddlebench._host import Host
    from saddlebench._suite import Hosted

    with Host({"wells": Hosted(wells)}, print) as host:
        for key, answer in ("wrong", b""), (host.variables["SADDLEBENCH_HOST_KEY"], b"ready 2 c=1.0\n"):
            with socket.create_connection(("127.0.0.1", int(host.variables["SADDLEBENCH_HOST"]))) as caller:
                hello = {"SADDLEBENCH_HOSTED": "wells", "SADDLEBENCH_HOST_KEY": key, "SADDLEBENCH_OPTIONS": ""}
                caller.sendall(json.dumps(hello).encode() + b"\n")
                host.serve(5)
                assert caller.recv(100) == answer


def test_serve_puts_functions_in_a_suite_file(tmp_path):
    for name in "wells", "descent":
        Path(f"{name}.py").write_text(
            f"import sys; sys.path.append({SAMPLES!r})\nimport samples\nsamples.sb.serve(samples.{name})"
        )
    Path("s.toml").write_text(f"""
        problems = ["external:command={sys.executable} wells.py,c=2"]
        methods = [{{ spec = "external:command={sys.executable} descent.py", options = {{ eta = [0.001, 0.0625] }} }}]
        n = 5
        tuning-seeds = 1
    """)
    refusal = subprocess.run(["saddlebench", "run", "s.toml"], capture_output=True, text=True)
    assert refusal.returncode == 2 and "--allow-exec" in refusal.stderr
    subprocess.run(["saddlebench", "run", "s.toml", "--allow-exec", "--jobs", "2"], check=True)
    (record,) = sb.Results("results/s").records()
    assert record["grad_evals"] == sb.solve(sb.options(wells, c=2), descent, n=5).record["grad_evals"]
    assert record["method_resolved"]["eta"] == "0.0625"
    with pytest.raises(sb.UsageError, match="wells has no option 'd'"):
        sb.solve(f"external:command={sys.executable} wells.py,d=2", "gd", n=2)


SCRIPT = f"""
import os, pathlib, sys, time
sys.path.append({SAMPLES!r})
from samples import *

def stop_here(n):
    if n == 20_000 and os.path.exists("armed"):
        os.rename("armed", "reached")
        time.sleep(60)

@sb.problem(start=lambda n, rng: np.ones(n))
def slow_problem(x):
    stop_here(len(x))
    return x @ x, 2 * x

@sb.method
def slow_method(run):
    run.value(run.start)
    stop_here(run.n)
    return run.start

problem, method = (slow_problem, descent) if sys.argv[1] == "problem" else (wells, slow_method)
sb.run(problem, method, n=[2, 20_000], seeds=2, out="out")
"""


def members(session):
    """List the live processes of a session."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, theirs = path.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        found += [path] * (int(theirs) == session and state != "Z")
    return found


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("within", ["problem", "method"])
@pytest.mark.parametrize("send, number", [(os.killpg, signal.SIGINT), (os.kill, signal.SIGINT), (os.kill, signal.SIGKILL)])
def test_an_interruption_loses_nothing_and_leaves_nothing(within, send, number, tmp_path):
    Path("script.py").write_text("import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SCRIPT)
    Path("armed").touch()
    command, environment = [sys.executable, "script.py", within], os.environ | {"TMPDIR": str(tmp_path)}
    process = subprocess.Popen(command, start_new_session=True, env=environment)
    wait_until(Path("reached").exists)
    send(process.pid, number)
    assert process.wait() == -number
    if number == signal.SIGKILL:
        wait_until(lambda: not members(process.pid))
    else:
        assert not members(process.pid) and not list(tmp_path.glob("saddlebench-*"))
    assert stored(sb.Results("out")) == 2
    subprocess.run(command, check=True)
    assert stored(sb.Results("out")) == 4 and "failed" not in set(sb.Results("out").frame().status)


def test_solve_can_skip_the_curvature():
    assert sb.solve("quartic", "gd", n=10).record["verdict"] == "saddle"
    assert sb.solve("quartic", "gd", n=10, curvature=False).record["lambda_min"] is None
