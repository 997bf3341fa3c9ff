import time

import numpy as np
import pytest
from samples import cost, descent, squares, wells

import saddlebench as sb


@pytest.mark.parametrize("problem, n", [(wells, 11), (wells, 20_001), ("engval1", 11)])
@pytest.mark.parametrize("limits", [{}, {"max_calls": 4}, {"max_iters": 3}, {"target": 12}])
def test_a_method_is_counted_like_a_built_in_one(problem, n, limits):
    limits = {"max_calls": 40} | limits
    got, want = (sb.solve(problem, method, n=n, **limits) for method in (sb.options(descent, eta=1 / 64), "gd:eta=1/64"))
    assert cost(got) == cost(want) and np.array_equal(got.x, want.x)


@pytest.mark.parametrize("problem", [squares, sb.options(sb.entry(wells, n=5), noise=0.1)])
def test_mini_batches_are_those_of_a_built_in_method(problem):
    got = sb.solve(problem, sb.options(descent, batch=2), max_iters=10)
    want = sb.solve(problem, "sgd:eta=1/16,batch=2,large-batch=39", max_iters=10)
    assert cost(got) == cost(want) == ["budget", 10, 10, 0, 0, 20] and np.array_equal(got.x, want.x)


def test_a_report_tells_exact_gradients_from_samples():
    assert "descent had exact gradients" in " ".join(str(sb.run(squares, [descent, "sgd"], max_iters=5)).split())


def test_all_that_a_run_offers():
    seen = {}

    @sb.method
    def probe(run):
        x, batch = run.start + 1, run.sample(3)
        seen.update(product=run.hessian(x, [1, 2, 3]), L=run.L, rho=run.rho, terms=run.terms)
        seen["same"] = run.value(x, batch) == run.gradient(x, batch)[0]
        seen["fresh"] = run.value(x, 3) != run.value(x, 3)
        run.event("restart")
        run.note("a\nnote")
        run.stall(x, "out of ideas")

    solution = sb.solve(wells, probe, n=3)
    assert list(seen["product"]) == [23, 46, 69] and (seen["L"], seen["rho"], seen["terms"]) == (16, 24, 0)
    assert cost(solution) == ["stalled", 0, 1, 3, 1, 0] and list(solution.x) == [1.5] * 3
    assert "a note" in solution.record["notes"] and solution.record["events"] == {"restart": 1}

    assert cost(sb.solve(squares, probe)) == ["stalled", 0, 1, 3, 1, 12]
    rows = squares.facts["data"][0]
    np.testing.assert_allclose(seen["product"], rows.T @ rows @ [1, 2, 3] / 40, rtol=1e-5)
    assert seen["same"] and seen["fresh"] and seen["terms"] == 40


def test_a_grid_tunes_an_option():
    results = sb.run(wells, sb.options(descent, eta=np.array([0.001, 0.125, 0.01])), n=4, seeds=2, tuning_seeds=1)
    assert list(results.frame()["method_resolved.eta"]) == [0.125] * 2
    assert len(results.records(tuning=True)) == 5
    untuned = sb.entry(sb.options(descent, eta=[0.01, 0.1]), tune=False, label="mine")
    assert list(sb.run(wells, untuned, n=4).frame().method) == ["mine eta=0.01", "mine eta=0.1"]


def test_options_arrive_as_they_were_given():
    values = [
        1.0,
        2,
        1e-300,
        2**70,
        -np.inf,
        True,
        None,
        "a",
        "1",
        "inf",
        "a, b=c",
        "",
        (0.9, 0.999),
        ((1, 2), 3),
        np.sin,
        {"a": 1},
    ]
    seen = []

    @sb.method
    def echo(run, patience=None):
        seen.append(patience)
        return run.start

    assert len(sb.run("quartic", sb.entry(sb.options(echo, patience=values), tune=False), n=2).records()) == len(values)
    assert sorted(map(repr, seen)) == sorted(map(repr, values))
    with pytest.raises(TypeError, match="descent has no option 'eat'; did you mean 'eta'"):
        sb.run("quartic", sb.options(descent, eat=1))
    with pytest.raises(TypeError, match="needs the option 'eta'"):
        sb.run("quartic", sb.method(lambda run, eta: run.start))


def test_an_exception_fails_its_run_alone_with_the_traceback(capsys):
    @sb.method
    def fragile(run):
        run.value(run.start)
        return run.start * (1 / (run.n - 3))

    results = sb.run("engval1", [fragile, "lbfgs"], n=[3, 4])
    (failed,) = [record for record in results.records() if record["status"] == "failed"]
    assert failed["message"].startswith("ZeroDivisionError: division by zero\nTraceback")
    assert 'test_methods.py", line' in failed["message"] and "in fragile" in failed["message"]
    assert len(results.records()) == 4 and "in fragile" in capsys.readouterr().err


@pytest.mark.parametrize(
    "function, complaint",
    [
        (lambda run: None, "must return its answer"),
        (lambda run: run.gradient(0.0), "x has the shape ()"),
        (lambda run: run.gradient(run.start, 0.5), "size of a mini-batch"),
        (lambda run: run.event("lunch"), "must be restart"),
        (lambda run: {}["\\n é" * 5000], "KeyError"),
        (lambda run: (again := lambda: again())(), "RecursionError"),
    ],
)
def test_a_mistake_fails_the_run_and_says_what_it_is(function, complaint):
    record = sb.solve("engval1", sb.method(function), n=3).record
    assert record["status"] == "failed" and complaint in record["message"]


def test_set_up_is_off_the_clock_and_time_ends_an_endless_loop():
    @sb.method
    def endless(run):
        time.sleep(0.6)
        run.value(run.start)
        while True:
            time.sleep(0.01)

    records = sb.run("engval1", [endless, "lbfgs"], n=3, max_seconds=0.5).records()
    assert [(record["status"], record["func_evals"] > 0) for record in records][0] == ("budget", True)
    assert records[1]["status"] == "first-order"
