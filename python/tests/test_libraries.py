"""PyTorch, JAX and SciPy. They are in one file, and one process, as they are slow to import."""

import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
import torch
from samples import ROWS, TARGETS, cost, descent, squares, stored, wells

import saddlebench as sb
from saddlebench._digest import digest
from saddlebench._scipy import _METHODS

torch.set_num_threads(1)  # the problems are tiny

ROSENBROCK = sb.problem(
    scipy.optimize.rosen, gradient=scipy.optimize.rosen_der, hessian=scipy.optimize.rosen_hess_prod, start=[-1.2, 1, 0.5]
)


def rosenbrock(x, c=100):
    return (c * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def answers(problem, batch=None):
    """Return what a problem answers at two points, and twice at each."""
    seen = []

    @sb.method
    def probe(run):
        for x in run.start + 0.1, run.start - 0.3:
            for v in np.cos(np.arange(run.n)), np.ones(run.n):
                f, g = run.gradient(x, batch)
                seen.extend([f, run.value(x, batch), *g, *run.hessian(x, v)])
        return run.start

    record = sb.solve(problem, probe).record
    assert record["status"] != "failed", record["message"]
    return seen


@pytest.mark.parametrize(
    "derive", [sb.from_torch, sb.from_jax, lambda f, **facts: sb.from_torch(f, compile="aot_eager", **facts)]
)
def test_derivatives_are_those_by_hand(derive):
    np.testing.assert_allclose(answers(derive(rosenbrock, start=[-1.2, 1, 0.5])), answers(ROSENBROCK), rtol=1e-13)


@pytest.mark.parametrize("derive", [sb.from_torch, sb.from_jax])
def test_mini_batches_options_and_instances(derive):
    by_hand = sb.problem(
        squares.function, hessian=lambda x, v, a, b: a.T @ (a @ v) / len(a), start=np.zeros(3), data=(ROWS, TARGETS)
    )
    derived = derive(lambda x, a, b: ((a @ x - b) ** 2).mean() / 2, start=np.zeros(3), data=(ROWS, TARGETS))
    np.testing.assert_allclose(answers(derived, 5), answers(by_hand, 5), rtol=1e-12)
    assert not jax.config.jax_enable_x64

    bowl = derive(
        lambda x, a, c=0: ((x - a) ** 2).sum() + c, start=lambda n, rng: np.zeros(n), instance=lambda n, rng: {"a": rng.random(n)}
    )
    frame = sb.run(sb.options(bowl, c=[1, 2]), "lbfgs", n=[3, 20_000], seeds=2).frame()
    np.testing.assert_allclose(frame.f, [1] * 4 + [2] * 4)
    np.testing.assert_allclose(frame.lambda_min, 2)
    assert frame.start_f.nunique() == 8


def test_jax_takes_a_tree_and_compiles_off_the_clock():
    def slow_to_trace(p, rows):
        time.sleep(0.3)
        return jnp.mean((rows @ p["w"] + p["b"] - 1) ** 2)

    problem = sb.from_jax(slow_to_trace, start={"w": jnp.ones((3, 2)), "b": 0.0}, data=ROWS)
    np.testing.assert_allclose(sb.solve(problem, "lbfgs").x, [1] + [0] * 6, atol=1e-5)
    record = sb.solve(problem, sb.options(descent, batch=4), max_iters=2).record
    assert record["samples"] == 8 and record["seconds"] < 0.3


def network():
    torch.manual_seed(0)
    model = torch.nn.Sequential(torch.nn.Linear(3, 4), torch.nn.Tanh(), torch.nn.Dropout(), torch.nn.Linear(4, 2))
    model[0].bias.requires_grad_(False)
    return model, torch.tensor(ROWS, dtype=torch.float32), torch.tensor(TARGETS > 0).long()


def test_a_module_trains_as_in_pytorch():
    model, inputs, labels = network()
    loss = torch.nn.CrossEntropyLoss()
    problem = sb.from_torch(model, loss=loss, data=torch.utils.data.TensorDataset(inputs, labels))
    before = digest(problem)
    solution = sb.solve(problem, sb.torch_optim(torch.optim.Adam, lr=0.05, betas=(0.8, 0.99)), max_iters=20)
    assert digest(problem) == before and model.training and model[0].weight.dtype == torch.float32

    trained = [p for p in model.double().eval().parameters() if p.requires_grad]
    optimiser = torch.optim.Adam(trained, lr=0.05, betas=(0.8, 0.99))
    for _ in range(20):
        optimiser.zero_grad()
        loss(model(inputs.double()), labels).backward()
        optimiser.step()
    np.testing.assert_allclose(solution.x, torch.nn.utils.parameters_to_vector(trained).detach(), atol=1e-12)
    assert digest(sb.from_torch(model, loss=loss, data=(inputs, labels))) != before


def test_a_module_is_stored_by_content_and_may_start_anew_for_each_seed():
    def suite():
        model, inputs, labels = network()
        problem = sb.from_torch(model, loss=torch.nn.functional.cross_entropy, data=(inputs, labels), start="reset")
        return sb.run(problem, [sb.torch_optim(torch.optim.SGD, lr=0.1, batch=8), "lbfgs"], seeds=2, max_iters=3)

    frame = suite().frame()
    assert list(frame.samples) == [24, 24, 0, 0] and frame.start_f.nunique() == 2
    assert stored(suite()) == 4


@pytest.mark.parametrize(
    "function, complaint",
    [
        (lambda x: x.sum().float(), "float32"),
        (lambda x: x * x, "shape (2,)"),
        (lambda x: 1.0, "float"),
        (lambda x: torch.ones(2) @ x, ".double()"),
    ],
)
def test_a_torch_function_must_return_one_float64(function, complaint):
    assert complaint in sb.solve(sb.from_torch(function, start=[1, 2]), "gd").record["message"]


def test_attention_has_exact_products():
    torch.manual_seed(0)
    layer, rows = torch.nn.TransformerEncoderLayer(2, 1, 2, batch_first=True), torch.randn(3, 4, 2)
    exact, differences = (answers(sb.from_torch(layer, loss=torch.nn.MSELoss(), data=rows, hessian=on)) for on in (True, False))
    np.testing.assert_allclose(exact, differences, atol=1e-4)
    assert exact != differences


@pytest.mark.parametrize("hidden", [False, True])
def test_a_backward_pass_by_hand_never_gives_a_wrong_product(hidden):
    class Cosine(torch.autograd.Function):
        @staticmethod
        def forward(context, x):
            context.save_for_backward(x)
            return x.cos()

        @staticmethod
        def backward(context, g):
            (x,) = context.saved_tensors
            return -g * (x.detach() if hidden else x).sin()

    def solve(**more):
        return sb.solve(sb.from_torch(lambda x: (Cosine.apply(x) + x * x / 4).sum(), start=[0, 0], **more), "gd").record

    if hidden:
        assert "hessian=False" in solve()["message"]
    assert solve(hessian=not hidden)["lambda_min"] == pytest.approx(-0.5, abs=1e-5)


OPTIMISERS = [kind for kind in vars(torch.optim).values() if isinstance(kind, type) and kind is not torch.optim.Optimizer]


@pytest.mark.parametrize("kind", OPTIMISERS)
def test_every_torch_optimiser_descends(kind):
    record = sb.solve(wells, kind, n=4, max_iters=30).record
    assert record["status"] in ("budget", "first-order"), record.get("message")
    assert record["f"] < record["start_f"]


def test_torch_sgd_is_gradient_descent_and_takes_a_scheduler():
    got, want = (sb.solve(wells, method, n=5) for method in (sb.torch_optim(torch.optim.SGD, lr=1 / 16), "gd"))
    assert cost(got) == cost(want) and np.array_equal(got.x, want.x)
    halving = sb.torch_optim(
        torch.optim.SGD, lr=1, scheduler=lambda optimiser: torch.optim.lr_scheduler.ExponentialLR(optimiser, 0.5)
    )
    assert sb.solve(sb.problem(lambda x: (x[0], [1]), start=[0]), halving, max_iters=3).x == -1.75
    assert sb.solve(wells, sb.torch_optim(torch.optim.SGD, lr=0), n=2).record["status"] == "stalled"
    with pytest.raises(TypeError, match="did you mean 'momentum'"):
        sb.run(wells, sb.torch_optim(torch.optim.SGD, momentun=0.9))


def test_torch_lbfgs_pays_once_for_each_point():
    points = set()

    def closure():
        points.add(tuple(x.tolist()))
        optimiser.zero_grad()
        (f := rosenbrock(x)).backward()
        return f

    x = torch.tensor([-1.2, 1, 0.5], dtype=torch.float64, requires_grad=True)
    optimiser = torch.optim.LBFGS([x], max_iter=10, max_eval=1000, line_search_fn="strong_wolfe")
    optimiser.step(closure)
    solution = sb.solve(ROSENBROCK, sb.torch_optim(torch.optim.LBFGS, line_search_fn="strong_wolfe"), max_iters=10)
    np.testing.assert_allclose(solution.x, x.detach(), atol=1e-9)
    assert solution.record["grad_evals"] == len(points)


@pytest.mark.parametrize("name", _METHODS)
def test_every_scipy_method_solves_and_obeys_a_budget(name):
    record = sb.solve(squares, sb.scipy_minimize(name), eps=1e-5).record
    assert record["status"] == "first-order" or (record["grad_evals"] == 0 and record["grad_norm"] < 1e-3), record
    assert cost(sb.solve(squares, sb.scipy_minimize(name), max_calls=2))[0] == "budget"


def test_scipy_is_counted_as_it_counts_itself():
    alone = scipy.optimize.minimize(
        scipy.optimize.rosen,
        [-1.2, 1, 0.5],
        jac=scipy.optimize.rosen_der,
        method="L-BFGS-B",
        options={"maxiter": 15, "maxcor": 3},
    )
    solution = sb.solve(ROSENBROCK, sb.scipy_minimize("L-BFGS-B", maxcor=3), max_iters=15)
    assert cost(solution) == ["budget", 15, alone.njev, 0, 0, 0] and np.array_equal(solution.x, alone.x)
    assert "Unknown solver options: maxcore" in sb.solve(ROSENBROCK, sb.scipy_minimize("BFGS", maxcore=3)).record["message"]


def test_a_custom_derivative_in_jax_counts_and_compiling_does_not():
    def with_slope(slope):
        f = jax.custom_jvp(lambda x: x * x)
        f.defjvps(lambda dx, _, x: slope * x * dx)
        return jax.jit(f)

    used = with_slope(2)
    assert jax.grad(used)(1.0) == 2
    assert digest(used) == digest(with_slope(2)) != digest(with_slope(3))
