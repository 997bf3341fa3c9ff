"""Prints pytorch.json: what PyTorch computes for the built-in networks on MNIST's test images.

Usage: python reference.py MNIST_FOLDER > pytorch.json
"""

import gzip
import json
import math
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional

ACTIVATIONS: dict[str, Callable[[Tensor], Tensor]] = {
    "tanh": torch.tanh,
    "sigmoid": torch.sigmoid,
    "relu": torch.relu,
    "softplus": functional.softplus,
}
# The problem, its convolutions' channels, its hidden widths, its activation, its rows and its decay.
Case = tuple[str, list[int], list[int], str, int, float]
CASES: list[Case] = [
    ("mlp", [], [20, 10, 5], "tanh", 601, 0),
    ("mlp", [], [12, 7], "relu", 5, 0.01),
    ("mlp", [], [12, 7], "softplus", 5, 0),
    ("convnet", [8, 16], [], "relu", 41, 0),
    ("convnet", [2, 3], [9], "tanh", 3, 0.01),
    ("convnet", [2], [], "relu", 1, 0),
    ("autoencoder", [], [64, 16], "softplus", 150, 0),
    ("autoencoder", [], [6, 3], "sigmoid", 5, 0.01),
]


def waves(n: int, modulus: int) -> Tensor:
    """Returns the vector that the Go test calls by the same name."""
    return 0.1 * torch.sin((torch.arange(1, n + 1) ** 2 % modulus).double())


def loss(case: Case, images: Tensor, labels: Tensor, x: Tensor) -> tuple[Tensor, int]:
    """Returns the loss at the start of x, and how many parameters that took."""
    problem, channels, hidden, name, rows, decay = case
    activate, used, units = ACTIVATIONS[name], 0, images[:rows]

    def take(*shape: int) -> Tensor:
        nonlocal used
        used += math.prod(shape)
        return x[used - math.prod(shape) : used].view(shape)

    for before, after in pairwise([1, *channels]):
        units = functional.max_pool2d(activate(functional.conv2d(units, take(after, before, 5, 5), take(after))), 2)
    units = units.flatten(1)
    widths = [*hidden, *hidden[-2::-1], 784] if problem == "autoencoder" else [*hidden, 10]
    for i, width in enumerate(widths):
        units = (activate(units) if i else units) @ take(units.shape[1], width) + take(width)
    if problem == "autoencoder":
        mean = (units.sigmoid() - images[:rows].flatten(1)).square().sum() / rows
    else:
        mean = functional.cross_entropy(units, labels[:rows])
    return mean + decay / 2 * x[:used].square().sum(), used


def summary(vector: Tensor) -> list[float]:
    """Returns a vector's norm, and its products with three unit vectors."""
    probes = [waves(len(vector), modulus) for modulus in (1013, 1019, 1021)]
    return [vector.norm().item(), *((vector @ probe / probe.norm()).item() for probe in probes)]


def read(name: str, header: int) -> Tensor:
    """Returns the bytes of an IDX file."""
    return torch.frombuffer(bytearray(gzip.decompress((Path(sys.argv[1]) / name).read_bytes())[header:]), dtype=torch.uint8)


def main() -> None:
    """Prints a line for each case."""
    images = read("t10k-images-idx3-ubyte.gz", 16).view(-1, 1, 28, 28).double() / 255
    labels, lines = read("t10k-labels-idx1-ubyte.gz", 8).long(), []
    for case in CASES:
        problem, channels, hidden, name, rows, decay = case
        _, n = loss(case, images, labels, waves(200_000, 1009))
        x = waves(n, 1009).requires_grad_()
        f, _ = loss(case, images, labels, x)
        (gradient,) = torch.autograd.grad(f, x, create_graph=True)
        (product,) = torch.autograd.grad(gradient, x, waves(n, 997))
        spec = f"{problem}:hidden={'x'.join(map(str, hidden)) or 'none'},activation={name},rows={rows},decay={decay}"
        if channels:
            spec += f",channels={'x'.join(map(str, channels))}"
        results = {"Spec": spec, "N": n, "F": f.item(), "Gradient": summary(gradient), "Hessian": summary(product)}
        lines.append(json.dumps(results))
    print("[\n" + ",\n".join(lines) + "\n]")


if __name__ == "__main__":
    main()
