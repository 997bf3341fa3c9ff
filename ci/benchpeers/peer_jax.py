"""JAX under jit: a whole loop of iterations is one computation, on donated buffers."""

from functools import partial

import jax
import jax.numpy as jnp

from . import traced
from .job import BOUND, TOLERANCE, Array, Job, Outcome, Trial, descent_outcome, gradient_trial, timed

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")


def describe() -> str:
    return f"JAX {jax.__version__}"


def prepare(job: Job) -> Trial:
    if job.problem in traced.DATA:
        return on_data(job)
    return {"completion": completion, "mlp": network, "convnet": network}.get(job.problem, descent)(job)


def objective_of(job: Job) -> traced.Objective:
    value = traced.value(job, jnp)
    return jax.value_and_grad(value) if value else traced.objective(job, jnp, jnp.pad)


def on_data(job: Job) -> Trial:
    def evaluate(*arguments: Array) -> tuple[Array, list[Array]]:
        f, g = objective_of(job)(*arguments)
        return f, [g]

    return jitted_trial(job, evaluate, job.load("start"), *traced.constants(job))


def descent(job: Job) -> Trial:
    objective, constants, start = objective_of(job), jax.device_put(traced.constants(job)), job.load("start")

    def loop(vectors: list[Array], constants: list[Array]) -> Array:
        def iterate(state: Array) -> Array:
            step, _, travel, (y, *others) = state
            f, g = objective(y, *constants)
            goes_on = jnp.isfinite(f) & (jnp.sqrt(g @ g) > TOLERANCE)
            new = y - jnp.where(goes_on, job.eta, 0) * g  # a point that passes the test stays as it is
            if job.work == "pgd":
                return step + 1, goes_on, travel, [new]
            x, total = others
            move = new - x
            travel += move @ move
            ahead = new + jnp.where(goes_on, 1 - job.theta, 0) * move
            return step + 1, goes_on & (step * travel <= BOUND**2), travel, [ahead, new, total + y]

        return jax.lax.while_loop(lambda state: state[1] & (state[0] < job.steps), iterate, (0, True, 0.0, vectors))

    compiled, value = jax.jit(loop, donate_argnums=0), jax.jit(objective)

    def trial() -> Outcome:
        given = [start] if job.work == "pgd" else [start, start, 0 * start]
        vectors = jax.block_until_ready([jnp.array(vector) for vector in given])
        seconds, (_, _, travel, vectors) = timed(lambda: jax.block_until_ready(compiled(vectors, constants)))
        x = vectors[0 if job.work == "pgd" else 1]
        return descent_outcome(job, seconds, x, value(x, *constants)[0], travel, vectors[-1])

    return trial


def jitted_trial(job: Job, function: traced.Objective, *arguments: Array) -> Trial:
    compiled = partial(jax.jit(function), *jax.device_put(arguments))
    return gradient_trial(job, lambda: jax.block_until_ready(compiled()))


def completion(job: Job) -> Trial:
    def evaluate(u: Array, v: Array, rows: Array, columns: Array, ratings: Array) -> tuple[Array, list[Array]]:
        mode = "promise_in_bounds"
        left, right = u.at[rows].get(mode=mode, indices_are_sorted=True), v.at[columns].get(mode=mode)
        residual = (left * right).sum(1) - ratings
        for_u = jax.ops.segment_sum(residual[:, None] * right, rows, len(u), indices_are_sorted=True, mode=mode)
        for_v = jax.ops.segment_sum(residual[:, None] * left, columns, len(v), mode=mode)
        return traced.balanced(u, v, residual, for_u, for_v)

    return jitted_trial(job, evaluate, *job.factors(), *map(job.load, ["rows", "columns", "ratings"]))


def convolve(units: Array, filters: Array, biases: Array) -> Array:
    """One layer of convnet, on images with their channels last."""
    units = jax.lax.conv_general_dilated(units, filters, (1, 1), "VALID", dimension_numbers=("NHWC", "OIHW", "NHWC")) + biases
    count, height, width, channels = units.shape
    return jax.nn.relu(units.reshape(count, height // 2, 2, width // 2, 2, channels).max((2, 4)))


def network(job: Job) -> Trial:
    def loss(parameters: list[Array], units: Array, labels: Array) -> Array:
        *hidden, (weights, biases) = zip(parameters[::2], parameters[1::2], strict=True)
        if job.problem == "convnet":
            units = units.reshape(-1, 28, 28, 1)
            for w, b in hidden:
                units = convolve(units, w, b)
            units = units.transpose(0, 3, 1, 2).reshape(len(units), -1)
        else:
            for w, b in hidden:
                units = jnp.tanh(units @ w + b)
        return -jnp.take_along_axis(jax.nn.log_softmax(units @ weights + biases), labels[:, None], axis=1).mean()

    return jitted_trial(job, jax.value_and_grad(loss), job.layers(), *job.samples())
