"""A vector that stays on the backend, and behaves as a NumPy vector does."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._link import Vector
from ._tape import Node, Tape

# NumPy's element-wise functions, in the notation of formulas.
_TEMPLATES: dict[np.ufunc, str] = {
    np.add: "{} + {}",
    np.subtract: "{} - {}",
    np.multiply: "{} * {}",
    np.true_divide: "{} / {}",
    np.negative: "-{}",
    np.positive: "{}",
    np.square: "{}^2",
    np.reciprocal: "1 / {}",
    np.absolute: "abs({})",
    np.maximum: "max({}, {})",
    np.minimum: "min({}, {})",
    np.arctan: "atan({})",
    **{getattr(np, name): name + "({})" for name in "sqrt exp log log1p sin cos tanh sign floor ceil".split()},
}


class Home(Protocol):
    """The run to which vectors belong."""

    n: int
    _tape: Tape

    def _upload(self, values: Vector) -> Node: ...
    def _download(self, node: Node, purpose: str) -> Vector: ...


class Resident(NDArrayOperatorsMixin):
    """A vector of a compiled method. What cannot be compiled is done by NumPy, on a read-only copy."""

    __slots__ = ("_home", "_node")
    ndim, dtype = 1, np.dtype(np.float64)

    def __init__(self, home: Home, node: Node) -> None:
        self._home, self._node = home, home._tape.hold(node)

    def __del__(self) -> None:
        self._home._tape.release(self._node)

    def _become(self, other: "Resident") -> "Resident":
        old, self._node = self._node, self._home._tape.hold(other._node)
        self._home._tape.release(old)
        return self

    @property
    def size(self) -> int:
        return self._home.n

    @property
    def shape(self) -> tuple[int]:
        return (self._home.n,)

    def __len__(self) -> int:
        return self._home.n

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def copy(self) -> "Resident":
        return Resident(self._home, self._node)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Resident":
        return self.copy()

    def _accepts(self, operands: Sequence[Any]) -> bool:
        return all(_is_number(item) or isinstance(item, Resident) or _is_vector(item, self._home.n) for item in operands)

    def _with(self, use: Callable[[str, Sequence[Node | float]], Any], template: str, operands: Sequence[Any]) -> Any:
        """Give the tape a formula of operands that `_accepts` has passed."""
        held = [float(item) if _is_number(item) else resident(self._home, item) for item in operands]
        return use(template, [item._node if isinstance(item, Resident) else item for item in held])

    def _each(self, template: str, *operands: Any) -> "Resident":
        return Resident(self._home, self._with(self._home._tape.record, template, operands))

    def _sum(self, template: str, *operands: Any) -> np.float64:
        return np.float64(self._with(self._home._tape.total, template, operands))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        (out,) = keywords.get("out", (None,))[:1]
        plain = method == "__call__" and len(keywords) == (out is not None) and not isinstance(out, np.ndarray)
        if plain and self._accepts(inputs):
            if ufunc is np.matmul and not any(map(_is_number, inputs)):
                return self._sum("{} * {}", *inputs)
            template = _TEMPLATES.get(ufunc)
            if ufunc is np.power and _is_number(inputs[1]) and math.isfinite(exponent := float(inputs[1])):
                # A written exponent becomes products and roots, which also take a negative base.
                template, inputs = (f"{{}}^({exponent})", inputs[:1]) if 2 * exponent % 1 == 0 else ("{}^{}", inputs)
            if template:
                result = self._each(template, *inputs)
                return result if out is None else out._become(result)
        name = ufunc.__name__ + ("" if method == "__call__" else "." + method)
        return _on_host(name, getattr(ufunc, method), inputs, keywords)

    def __array_function__(self, function: Any, types: object, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if not keywords and self._accepts(arguments) and not _is_number(arguments[0]):
            match function.__name__, *arguments:
                case ("dot" | "vdot" | "inner", a, b) if not _is_number(b):
                    return self._sum("{} * {}", a, b)
                case ("norm", a):
                    return np.sqrt(self._sum("{}^2", a))
                case ("sum", a):
                    return self._sum("{}", a)
                case ("mean", a):
                    return self._sum("{}", a) / self._home.n
                case ("copy", _):
                    return self.copy()
                case ("zeros_like" | "empty_like", _):
                    return self._each("0")
                case ("ones_like", _):
                    return self._each("1")
                case ("full_like", _, value):
                    return self._each("{}", value)
                case ("clip", a, low, high):
                    return self._each("min(max({}, {}), {})", a, low, high)
        return _on_host(function.__name__, function, arguments, keywords)

    def sum(self, *arguments: Any, **keywords: Any) -> Any:
        return np.sum(self, *arguments, **keywords)

    def mean(self, *arguments: Any, **keywords: Any) -> Any:
        return np.mean(self, *arguments, **keywords)

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def clip(self, *arguments: Any, **keywords: Any) -> Any:
        return np.clip(self, *arguments, **keywords)

    def fill(self, value: float) -> None:
        self[:] = value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        values = self._home._download(self._node, "a conversion to an array")
        values.flags.writeable = bool(copy)  # a write to the copy would be lost in silence
        return values if dtype is None else values.astype(dtype, copy=False)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"a vector has no attribute {name!r}")
        return getattr(_copied(self, name), name)

    def __iter__(self) -> Any:
        return iter(_copied(self, "a loop over the elements"))

    def __bool__(self) -> bool:
        return bool(_copied(self, "a test of truth"))

    def __getitem__(self, index: Any) -> Any:
        return _copied(self, "indexing")[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        if (index is Ellipsis or isinstance(index, slice) and index == slice(None)) and self._accepts([value]):
            self._become(self._each("{}", value))
            return
        values = self._home._download(self._node, "indexing")
        values[index] = value
        self._become(resident(self._home, values))


def resident(home: Home, values: Any) -> Resident:
    """Return the vector itself, or a copy of an array on the backend."""
    return values if isinstance(values, Resident) else Resident(home, home._upload(values))


def _is_number(item: Any) -> bool:
    return isinstance(item, (float, int, np.floating, np.integer))


def _is_vector(item: Any, n: int) -> bool:
    return type(item) is np.ndarray and item.shape == (n,) and item.dtype.kind in "biuf"


def _copied(item: Any, purpose: str) -> Any:
    """Replace the resident vectors in an argument by read-only arrays."""
    if type(item) in (list, tuple):
        return type(item)(_copied(part, purpose) for part in item)
    if not isinstance(item, Resident):
        return item
    values = item._home._download(item._node, purpose)
    values.flags.writeable = False
    return values


def _on_host(name: str, function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """Have NumPy do what cannot be compiled. A resident `out` gets the result."""
    out = keywords.get("out")
    target = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    copies = {key: _copied(value, name) for key, value in keywords.items()}
    if not isinstance(target, Resident):
        return function(*_copied(tuple(arguments), name), **copies)
    values = target._home._download(target._node, name)
    function(*_copied(tuple(arguments), name), **copies | {"out": values})
    return target._become(resident(target._home, values))
