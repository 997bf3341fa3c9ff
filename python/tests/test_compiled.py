"""Compiled methods. The same function on NumPy's arrays is the reference."""

import numpy as np
import pytest
from samples import cost, squares, wells

import saddlebench as sb


def both(function, problem="engval1:perturb=1", **settings):
    settings = {"n": 37, "max_iters": 25, "quiet": True} | settings
    plain, compiled = (sb.solve(problem, sb.method(function, compiled=on), **settings) for on in (False, True))
    assert plain.record["status"] != "failed", plain.record["message"]
    assert cost(compiled) == cost(plain), compiled.record.get("message")
    np.testing.assert_allclose(compiled.x, plain.x, rtol=1e-9, atol=1e-12)
    return [note for note in compiled.record.get("notes", []) if "not compiled" in note]


def adam(run, batch=None):
    x, m, v = run.start, 0, np.zeros_like(run.start)
    for t in range(1, 10**6):
        _, g = run.gradient(x, batch)
        m = 0.9 * m + 0.1 * g
        v *= 0.999
        v += 0.001 * g**2
        m_hat, v_hat = m / (1 - 0.9**t), v / (1 - 0.999**t)
        x -= 0.01 * m_hat / (np.sqrt(v_hat) + 1e-8)
        run.iterate(x)


def two_loops(run):
    x, pairs = run.start + 0.01 * run.rng.normal(size=run.n), []
    f, g = run.gradient(x)
    while np.linalg.norm(g) > run.eps:
        d, alphas = -g, []
        for s, y in reversed(pairs):
            alphas.append(s @ d / np.dot(s, y))
            d -= alphas[-1] * y
        for (s, y), alpha in zip(pairs, reversed(alphas), strict=True):
            d += (alpha - y.dot(d) / (s * y).sum()) * s
        while run.value(x + d) > f + 1e-4 * (g @ d):
            d /= 2
        x = x + d
        f, new = run.gradient(x)
        pairs, g = [*pairs[-5:], (d, new - g)], new
        run.iterate(x)
    return x


def newton(run):
    x = run.start
    while True:
        _, g = run.gradient(x)
        x = x - (g @ g) / (g @ run.hessian(x, g)) * g
        run.iterate(x)


@pytest.mark.parametrize("function", [adam, two_loops, newton])
def test_a_method_takes_the_same_steps(function):
    assert both(function, max_iters=12) == []


def test_batches_python_problems_and_the_other_backend():
    assert both(lambda run: adam(run, 4), squares, n=None) == []
    assert both(newton, wells, n=20_000, max_iters=2, start=np.linspace(0.9, 1.2, 20_000)) == []
    assert both(adam, backend="gonum") == []


def test_a_budget_returns_the_last_iterate_though_x_has_moved_on():
    def wanders(run):
        x = run.start
        x += 1
        run.iterate(x)
        while True:
            x += 1
            run.value(x)

    both(wanders, max_calls=5)


def test_names_share_a_vector_as_in_numpy():
    def aliases(run):
        x = run.start
        same, other = x, x.copy()
        same += 1
        other[:] = 2 * x
        np.multiply(other, x, out=same)
        return x - other

    assert both(aliases) == []


def test_what_cannot_be_compiled_is_done_by_numpy_with_a_note():
    def sorts(run):
        x = run.start
        x[0] += 1
        np.hypot(x, 2, out=x)
        return np.where(x > x.max() - 0.01, np.sort(x), x) + x.sum(axis=0) * x.clip(0, None) / x.mean(0)

    notes = both(sorts)
    assert all(any(name in note for note in notes) for name in ("indexing", "hypot", "greater", "max", "sort", "where"))


def test_a_write_that_would_be_lost_fails():
    def writes(run):
        np.asarray(run.start)[0] = 1
        return run.start

    record = sb.solve("quartic", sb.method(writes, compiled=True), n=3, quiet=True).record
    assert record["status"] == "failed" and "read-only" in record["message"]


STEPS = [
    lambda a, b, c: a + c * b,
    lambda a, b, c: (a - b) / (1 + b * b),
    lambda a, b, c: np.tanh(a * b) - np.sin(c * a),
    lambda a, b, c: np.maximum(a, b) - np.minimum(b, c) * np.cos(a),
    lambda a, b, c: np.sqrt(abs(a) + 1) * np.sign(b + 100) - np.log1p(b**2),
    lambda a, b, c: np.clip(-a, -1, c) ** 3 + (2 + np.square(b)) ** -0.5 + (1 + abs(a)) ** (c / 3),
    lambda a, b, c: np.arctan(a) + np.exp(-(b * b)) + np.full_like(a, c) * np.ones_like(b),
    lambda a, b, c: b.copy(),
    lambda a, b, c: np.zeros_like(a),
    lambda a, b, c: a - b.mean() + np.linspace(0, c, len(a)),
]


@pytest.mark.parametrize("seed", range(12))
def test_random_programs_agree_past_every_limit_of_a_rule(seed):
    def program(run):
        random = np.random.default_rng(seed)
        held = [run.start + random.normal(size=run.n) for _ in range(random.integers(2, 16))]
        for _ in range(60):
            (i, j, k), step = random.integers(len(held), size=3), random.choice(STEPS[: 8 + seed % 3])
            if random.random() < 0.5:
                held[k] = step(held[i], held[j], random.random())
            else:
                held[k] *= 0.5
                held[k] += np.tanh(step(held[i], held[j], random.random()))
            if random.random() < 0.05:
                run.iterate(held[i])
        chain = held[0]
        for _ in range(100):
            chain = np.cos(chain)
        return sum(held) + chain

    assert both(program, "quartic") == []


def test_memory_stays_bounded():
    def counts(run):
        try:
            adam(run)
        finally:
            numbers.extend(run._tape._free)

    numbers = []
    sb.solve("engval1", sb.method(counts, compiled=True), n=10, max_iters=200, quiet=True)
    assert max(numbers) < 10
