"""Problems whose derivatives come from PyTorch."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ._link import Vector
from ._options import name_of
from ._problem import Evaluator, Facts, Problem, Rows, define

if TYPE_CHECKING:
    from typing_extensions import Unpack


def from_torch(
    function: Callable[..., Any],
    /,
    *,
    start: Any = None,
    loss: Callable[..., Any] | None = None,
    device: Any = None,
    compile: bool | str = False,
    hessian: bool = True,
    **facts: "Unpack[Facts]",
) -> Problem:
    """Make a problem of a PyTorch `function(x, *data, **options)` that returns f, or of a module with its loss and data.

    The gradient, Hessian products and mini-batches are derived, in float64. A module is copied and
    put in evaluation mode. Its trainable parameters are x, and f is `loss(module(*inputs), targets)`.

    Args:
        start: a function (n, rng), or an array, which fixes n and the shape of x. For a module it is
            by default the present parameters, and "reset" draws them anew for each seed.
        loss: for a module, a function that returns the mean loss.
        device: where to compute; by default where the module is, or on the processor.
        compile: True, or the name of a backend, to use `torch.compile` for f and the gradient.
        hessian: False takes differences of gradients, for operations that PyTorch cannot differentiate twice.
        facts: name, n, data, instance, L, rho and minimum, as docs/python.md describes them. For a
            module, data is `(*inputs, targets)` or a `Dataset` of such tuples.
    """
    import torch

    if isinstance(facts.get("data"), torch.utils.data.DataLoader):
        facts["data"] = facts["data"].dataset
    if isinstance(dataset := facts.get("data"), torch.utils.data.Dataset):
        facts["data"] = torch.utils.data.default_collate([dataset[i] for i in range(len(dataset))])  # type: ignore[arg-type, unused-ignore]
    if isinstance(start, torch.Tensor):
        start = start.detach().cpu().double().numpy()
    if loss is None:
        if start is None:
            raise TypeError("from_torch needs start= for a function, and loss= and data= for a module")
        setting = _Setting(function, None if callable(start) else np.shape(start), str(device or "cpu"), compile, hessian)
        return define(function, partial(_Torch, setting), start, facts)

    if not isinstance(function, torch.nn.Module) or facts.get("data") is None:
        raise TypeError("loss= goes with a torch.nn.Module and data=(inputs, targets)")
    network = _Network(function, loss, device)
    facts.setdefault("name", name_of(function))
    if start is None:
        start = network.flat(network.module)
    elif isinstance(start, str) and start == "reset":
        start = network.reset
    setting = _Setting(network, None, network.device, compile, hessian)
    return define(network, partial(_Torch, setting), start, facts, sum(network.sizes))


class _Network:
    """The loss of a module as a function of a vector."""

    def __init__(self, module: Any, loss: Any, device: Any) -> None:
        import torch

        self.module = copy.deepcopy(module).double().eval()
        for layer in self.module.modules():
            if isinstance(layer, torch.nn.RNNBase):  # cuDNN differentiates these only in training mode
                layer.train().dropout = 0.0
        self.shapes = {name: tuple(p.shape) for name, p in self.module.named_parameters() if p.requires_grad}
        if not self.shapes:
            raise ValueError("the module has no trainable parameters")
        self.sizes = [int(np.prod(shape)) for shape in self.shapes.values()]
        self.device = str(device or next(self.module.parameters()).device)
        self.module.to(self.device)
        self.loss = copy.deepcopy(loss).double().to(self.device) if isinstance(loss, torch.nn.Module) else loss

    def __call__(self, x: Any, *data: Any) -> Any:
        import torch

        parts = zip(self.shapes.items(), x.split(self.sizes), strict=True)
        parameters = {name: part.view(shape) for (name, shape), part in parts}
        return self.loss(torch.func.functional_call(self.module, parameters, data[:-1] or data), data[-1])

    def flat(self, module: Any) -> Vector:
        return np.concatenate([module.get_parameter(name).detach().cpu().numpy().reshape(-1) for name in self.shapes])

    def reset(self, n: int, rng: np.random.Generator) -> Vector:
        import torch

        module = copy.deepcopy(self.module).cpu()
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(rng.integers(2**31)))
            for layer in module.modules():
                if reset := getattr(layer, "reset_parameters", None) or getattr(layer, "_reset_parameters", None):
                    reset()
        return self.flat(module)


@dataclass(frozen=True)
class _Setting:
    function: Callable[..., Any]
    shape: tuple[int, ...] | None
    device: str
    compile: bool | str
    hessian: bool


class _Torch(Evaluator):
    compiles = True  # even in eager mode, first calls load much of PyTorch

    def __init__(self, setting: _Setting, options: Mapping[str, Any]) -> None:
        import torch

        self._torch, self._setting, self._options = torch, setting, options
        self._fast, self.has_hessian = setting.function, setting.hessian
        if setting.compile:
            self._fast = torch.compile(setting.function, backend="inductor" if setting.compile is True else setting.compile)
        # The point of the last Hessian product, and the gradient there with its graph.
        self._curved: tuple[Vector, Any, Any] | None = None
        self._unproven: bool | None = None  # whether products need a check; None until the graph has been seen

    def open(self, data: Sequence[Any], instance: Mapping[str, Any]) -> None:
        self._data = [self._place(array) for array in data]
        self._keywords = {name: self._place(value) for name, value in instance.items()} | dict(self._options)
        self._curved = None

    def _place(self, value: Any) -> Any:
        if not isinstance(value, (np.ndarray, self._torch.Tensor)):
            return value
        tensor = self._torch.as_tensor(value, device=self._setting.device).detach()
        return tensor.double() if tensor.is_floating_point() else tensor

    def _tensor(self, x: Vector) -> Any:
        """Return the same memory as a tensor. PyTorch knows no read-only ones, so this goes by the writable base."""
        return self._torch.from_numpy(x if x.base is None or x.flags.writeable else x.base).to(self._setting.device)

    def _call(self, function: Callable[..., Any], x: Any, rows: Rows) -> Any:
        data = self._data
        if rows is not None:
            indices = self._torch.from_numpy(rows).to(self._setting.device)
            data = [array.index_select(0, indices) for array in data]
        version = x._version
        try:
            f = function(x if self._setting.shape is None else x.view(self._setting.shape), *data, **self._keywords)
        except RuntimeError as error:
            if "Float" in str(error) and "Double" in str(error):
                raise TypeError("x is float64, so the tensors that the function uses need .double(), or to be data") from error
            raise
        if x._version != version:
            raise ValueError("the function changed x in place")
        if not isinstance(f, self._torch.Tensor) or f.numel() != 1 or f.dtype != self._torch.float64:
            found = f"a {f.dtype} tensor of the shape {tuple(f.shape)}" if isinstance(f, self._torch.Tensor) else type(f).__name__
            raise TypeError(f"the function returned {found}, and must return a tensor of one float64")
        return f

    def value(self, x: Vector, rows: Rows) -> float:
        with self._torch.no_grad():
            return float(self._call(self._fast, self._tensor(x), rows))

    def gradient(self, x: Vector, out: Vector, rows: Rows) -> float:
        point = self._tensor(x).requires_grad_()
        with self._torch.enable_grad():
            f = self._call(self._fast, point, rows)
            self._store(out, self._torch.autograd.grad(f, point)[0])
        return float(f.detach())

    def hessian(self, x: Vector, v: Vector, out: Vector) -> None:
        try:
            self._product(x, v, out)
            if self._unproven and v.any():
                self._prove(x, v, out)
        except RuntimeError as error:
            raise RuntimeError("PyTorch failed at a Hessian product; hessian=False takes differences instead") from error

    def _product(self, x: Vector, v: Vector, out: Vector) -> None:
        from torch.nn.attention import SDPBackend, sdpa_kernel

        # Products come in series at one point, and the graph of the gradient serves them all.
        if self._curved is None or not np.array_equal(self._curved[0], x):
            at = x.copy()
            point = self._tensor(at).requires_grad_()
            # Compiled code, fused attention and cuDNN's recurrent layers have no second derivatives.
            with self._torch.enable_grad(), sdpa_kernel(SDPBackend.MATH), self._torch.backends.cudnn.flags(enabled=False):
                f = self._call(self._setting.function, point, None)
                self._curved = at, point, self._torch.autograd.grad(f, point, create_graph=True)[0]
            if self._unproven is None:
                self._unproven = _has_own_backward(f)
        _, point, g = self._curved
        if g.requires_grad:
            self._store(out, self._torch.autograd.grad(g, point, self._tensor(v), retain_graph=True, materialize_grads=True)[0])
        else:  # f is linear
            out.fill(0)

    def _prove(self, x: Vector, v: Vector, product: Vector) -> None:
        """Check a product by differences. A backward pass written by hand may drop out of it without any error."""
        step = 1e-6 * (1 + np.linalg.norm(x)) / np.linalg.norm(v)
        ahead, behind = np.empty_like(x), np.empty_like(x)
        self.gradient(x + step * v, ahead, None)
        self.gradient(x - step * v, behind, None)
        change = ahead - behind
        if np.linalg.norm(change - 2 * step * product) > 1e-3 * np.linalg.norm(change) + 1e-12 * np.linalg.norm(ahead):
            raise RuntimeError("the product through a custom autograd function disagrees with differences of gradients")
        self._unproven = False

    def _store(self, out: Vector, tensor: Any) -> None:
        self._torch.from_numpy(out).copy_(tensor.detach())


def _has_own_backward(f: Any) -> bool:
    """Report whether the graph of f holds a `torch.autograd.Function`."""
    import torch

    pending, seen = [f.grad_fn], {None}
    while pending:
        if isinstance(node := pending.pop(), torch.autograd.function.BackwardCFunction):
            return True
        if node not in seen:
            seen.add(node)
            pending += [following for following, _ in node.next_functions]
    return False
