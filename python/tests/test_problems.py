import numpy as np
import pytest
from samples import ROWS, TARGETS, cost, squares, wells

import saddlebench as sb

WELLS = """
    param n = 10
    param c = 1
    var x[i in 1:n] = 0.5
    minimize sum((x[i]^2 - c)^2 for i in 1:n)
"""


def test_the_harness_tells_a_saddle_from_a_minimum():
    at_saddle = sb.problem(wells.function, start=lambda n, rng: np.zeros(n))
    frame = sb.run([at_saddle], ["gd", "ancgd"], n=[10, 100], seeds=2).frame().set_index("method")
    assert list(frame.loc["gd"].verdict) == ["saddle"] * 4
    assert list(frame.loc["gd"].f) == list(frame.loc["gd"].n)
    assert list(frame.loc["ancgd"].verdict) == ["local-min"] * 4
    np.testing.assert_allclose(frame.loc["ancgd"].lambda_min, 8, rtol=1e-3)


@pytest.mark.parametrize("n", [1, 13, 20_001])  # at the last, the harness's vectors are shared
@pytest.mark.parametrize("backend", ["cpu", "gonum"])
def test_descent_follows_the_plain_loop(n, backend):
    x = start = np.linspace(0.2, 1.4, n)
    for _ in range(5):
        x = x - wells(x, c=1.5)[1] / 16
    solution = sb.solve(sb.options(wells, c=1.5), "gd", start=start, max_iters=5, backend=backend)
    assert np.array_equal(solution.x, x)
    assert (solution.record["minimum"], solution.record["on_host"], solution.record["f"]) == (0, True, wells(x, c=1.5)[0])


def test_a_formula_may_be_a_string_or_a_file(tmp_path):
    (tmp_path / "w.formula").write_text(WELLS)
    results = sb.run(
        [wells, WELLS, sb.options(sb.formula(WELLS, "named"), c=[1, 2]), tmp_path / "w.formula", "w.formula:c=1"],
        "gd:eta=1/32",
        n=7,
    )
    frame = results.frame()
    assert list(frame.problem) == ["wells", "formula", "named c=1", "named c=2", "w.formula", "w.formula:c=1"]
    assert frame.calls.drop(3).nunique() == 1
    np.testing.assert_allclose(sb.solve(sb.options(WELLS, c=4), "lbfgs", n=3).x, 2, atol=1e-6)
    with pytest.raises(sb.UsageError, match="problem formula: formula:2"):
        sb.solve("var x[i in 1:3] = 0\nminimize y", "gd")


def test_namesakes_are_numbered():
    bowls = [sb.problem(lambda x, c=c: (c * x @ x, 2 * c * x), start=[1]) for c in (1, 2)]
    labels = sb.run([*bowls, WELLS, WELLS.replace("0.5", "2")], "lbfgs").frame().problem
    assert list(labels) == ["lambda", "lambda 2", "formula", "formula 2"]


def test_every_form_of_a_function_gives_the_same_run():
    def into(x, out):
        if out is not None:
            out[:] = wells(x)[1]
        return wells(x)[0]

    start = np.linspace(0.1, 2, 6)
    forms = [
        sb.problem(into, start=start),
        sb.problem(lambda x: wells(x)[0], gradient=lambda x: list(wells(x)[1]), start=start),
        sb.problem(lambda x: wells(x) if x.shape == (2, 3) else None, start=start.reshape(2, 3)),
    ]
    want = sb.solve(sb.problem(wells.function, start=start), "gd:step=adaptive")
    assert want.record["status"] == "first-order"
    for form in forms:
        got = sb.solve(form, "gd:step=adaptive")
        assert cost(got) == cost(want) and np.array_equal(got.x, want.x)


def test_data_give_mini_batches_and_fix_nothing_else():
    best = np.linalg.lstsq(ROWS, TARGETS, rcond=None)[0]
    np.testing.assert_allclose(sb.solve(squares, "lbfgs").x, best, atol=1e-5)
    sampled = sb.solve(squares, "psgd:batch=8,eta=0.02", max_iters=500)
    assert sampled.record["samples"] == 4000
    assert 1e-4 < np.linalg.norm(sampled.x - best) < 0.5
    assert list(sb.run([squares, wells], "lbfgs", n=[5, 6]).frame().n) == [3, 5, 6]


def test_start_and_instance_follow_the_seed_alone():
    @sb.problem(start=lambda n, rng: rng.normal(size=n), instance=lambda n, rng: {"centre": rng.normal(size=n)}, n=4)
    def bowl(x, centre):
        return ((x - centre) ** 2).sum(), 2 * (x - centre)

    @sb.problem(start=np.zeros(1), data=lambda n, rng: rng.normal(size=(9, n)))
    def mean(x, rows):
        return ((x - rows) ** 2).mean(), 2 * (x - rows).mean(axis=0)

    frame = sb.run([bowl, mean], ["gd", "lbfgs"], seeds=3).frame()
    assert frame.reached.all()
    assert list(frame.groupby(["problem", "seed"]).start_f.nunique()) == [1] * 6
    assert frame.start_f.nunique() == 6


def test_an_option_may_share_its_name_with_one_of_the_harness():
    @sb.problem(start=np.ones(2))
    def own(x, noise=0.0):
        return noise + x @ x, 2 * x

    record = sb.solve(sb.options(own, noise=5, perturb=0.1), "lbfgs").record
    assert record["f"] == pytest.approx(5) and record["start_f"] != 7
    assert (record["problem_resolved"]["noise"], record["problem_resolved"]["noise_"]) == ("0", "5")


@pytest.mark.parametrize(
    "function, complaint",
    [
        (lambda x: x @ x, "must return f and the gradient"),
        (lambda x: (0.0, 1.0), "the gradient has the shape (), and must have (2,)"),
        (lambda x: (0.0, x[:, None]), "the shape (2, 1)"),
        (lambda x: (0.0, x * 1j), "Cannot cast"),
        (lambda x: (x, x), "TypeError"),
        (lambda x: (0.0, x.__imul__(2)), "read-only"),
        (lambda x: exit(3), "SystemExit: 3"),
    ],
)
def test_a_mistake_fails_the_run_and_says_what_it_is(function, complaint):
    solution = sb.solve(sb.problem(function, start=np.ones(2)), "gd")
    assert solution.record["status"] == "failed" and complaint in solution.record["message"]


def test_values_that_are_not_finite_are_a_divergence():
    cliff = sb.problem(lambda x: (x[0] if x[0] > 0 else np.nan, np.ones(1)), start=[1.0], L=1)
    assert sb.solve(cliff, "gd").record["status"] == "diverged"


def test_bad_declarations_are_refused_before_any_run():
    with pytest.raises(sb.UsageError, match="wells has no size of its own"):
        sb.run(wells, "gd")
    with pytest.raises(sb.UsageError, match="n is 4, and its program has n = 3"):
        sb.run(sb.entry(squares, n=4), "gd")
    with pytest.raises(TypeError, match="did you mean 'minimum'"):
        sb.problem(wells.function, start=[0], minimun=0)
    with pytest.raises(ValueError, match=r"\[40, 39\] rows"):
        sb.problem(squares.function, start=[0], data=(ROWS, TARGETS[1:]))
    with pytest.raises(TypeError, match="wrap a function"):
        sb.run(wells.function, "gd")
    with pytest.raises(TypeError, match="stands among the methods"):
        sb.run("quartic", wells)
