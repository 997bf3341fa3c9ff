"""A digest of a function and of all that it reaches, by which stored runs are keyed.

It covers code, but not comments, names of files or line numbers; defaults, closures and the
globals that the code names; and the content of arrays and other objects. Installed libraries
count by name and version.
"""

import dis
import functools
import hashlib
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))
# What Python writes into a class by itself, in part only once the class has been used.
_CLASS_CLUTTER = {
    "__dict__",
    "__weakref__",
    "__doc__",
    "__module__",
    "__slotnames__",
    "__firstlineno__",
    "__annotations__",
    "_abc_impl",
}
_LIBRARY_ROOTS = (sysconfig.get_path("stdlib") + os.sep, os.path.dirname(__file__) + os.sep)


def digest(thing: object) -> str:
    """Return 16 hexadecimal digits, which are the same in any process for the same code and data."""
    walk = _Walk({})
    walk.add((_own_code(), thing))
    return walk.hash.hexdigest()[:16]


@functools.cache
def _own_code() -> bytes:
    """Return a digest of this package, whose code has a part in every run that it serves."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).digest()


class _Walk:
    def __init__(self, seen: Mapping[int, tuple[int, object]]) -> None:
        self.hash = hashlib.sha256()
        # Holding each object keeps its id from being used again.
        self.seen = dict(seen)

    def note(self, *words: object) -> None:
        self.hash.update(repr(words).encode(errors="backslashreplace"))

    def add(self, thing: Any) -> None:
        if type(thing) in _PLAIN:
            self.note(thing)
        elif type(thing) is tuple:
            self.note("tuple", len(thing))
            for item in thing:
                self.add(item)
        elif id(thing) in self.seen:
            self.note("again", self.seen[id(thing)][0])
        else:
            self.seen[id(thing)] = len(self.seen), thing
            self.note(type(thing).__name__)
            self.add(self.parts(thing))

    def parts(self, thing: Any) -> object:
        """Return what determines an object."""
        if type(thing) is list:
            return tuple(thing)
        if type(thing) is dict or isinstance(thing, type(type.__dict__)):
            return tuple(thing.items())
        if isinstance(thing, (set, frozenset)):
            return tuple(sorted(self.apart(item) for item in thing))
        if isinstance(thing, CodeType):
            arguments = thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames
            return thing.co_code, thing.co_consts, thing.co_names, getattr(thing, "co_exceptiontable", b""), arguments
        if isinstance(thing, ModuleType):
            return _release(thing.__name__) if _is_library(thing.__name__) else _source(thing.__name__)
        if (array := _as_array(thing)) is not None:
            self.hash.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            return str(getattr(thing, "dtype", "")), tuple(thing.shape), getattr(thing, "requires_grad", None)
        if name := _library_name(thing):
            return name, _release(thing.__module__), getattr(thing, "__code__", None)
        return _code_parts(thing) or _state(thing)

    def apart(self, thing: object) -> str:
        walk = _Walk(self.seen)
        walk.add(thing)
        return walk.hash.hexdigest()


def _code_parts(thing: Any) -> tuple[object, ...] | None:
    if isinstance(thing, FunctionType):
        reached = () if _is_library(thing.__globals__.get("__name__")) else tuple(_globals_of(thing))
        cells = tuple(_content(cell) for cell in thing.__closure__ or ())
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, reached, vars(thing)
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, type):
        if _is_library(thing.__module__):
            return thing.__qualname__, _release(thing.__module__)
        return thing.__bases__, tuple(item for item in vars(thing).items() if item[0] not in _CLASS_CLUTTER)
    if isinstance(thing, property):
        return (thing.fget,)
    if isinstance(thing, functools.cached_property):
        return (thing.func,)
    if _is_library_wrapper(thing):
        # Its state changes as it compiles or caches, so only its functions count, such as a custom derivative.
        attributes = sorted(getattr(thing, "__dict__", {}).items())
        return thing.__wrapped__, *(item for item in attributes if isinstance(item[1], (FunctionType, functools.partial)))
    return None


def _is_library_wrapper(thing: Any) -> bool:
    wraps = isinstance(thing, classmethod) or callable(thing) and hasattr(thing, "__wrapped__")
    return wraps and _is_library(type(thing).__module__) and not isinstance(thing, functools.partial)


def _content(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _state(thing: Any) -> object:
    """Return what pickle would save, or failing that the attributes."""
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:
        return type(thing), getattr(thing, "__dict__", None)
    if isinstance(reduced, str):
        return reduced
    return type(thing), tuple(tuple(part) if isinstance(part, Iterator) else part for part in reduced)


def _as_array(thing: Any) -> "np.ndarray[Any, Any] | None":
    """Return the bytes of a NumPy, PyTorch or JAX array."""
    torch, jax = sys.modules.get("torch"), sys.modules.get("jax")
    if type(thing) in (np.ndarray, np.memmap) and not thing.dtype.hasobject:
        return np.asarray(thing)
    if torch and isinstance(thing, torch.Tensor) and thing.layout == torch.strided:
        return np.asarray(thing.detach().cpu().contiguous().reshape(-1).view(torch.uint8))
    if jax and isinstance(thing, jax.Array):
        return np.asarray(jax.random.key_data(thing) if jax.dtypes.issubdtype(thing.dtype, jax.dtypes.prng_key) else thing)
    return None


def _globals_of(function: FunctionType) -> Iterator[object]:
    """Yield the globals that a function reads, and the modules that it imports."""
    steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
    names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
    for name in sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}):
        if name in function.__globals__:
            yield from _used(name, function.__globals__[name], names, ())
    for name in sorted({step.argval for step in steps if step.opname == "IMPORT_NAME"}):
        yield _source(name)


def _used(name: str, value: object, names: list[str], within: tuple[object, ...]) -> Iterator[object]:
    """Yield a value; of a module of the user's, only the members that the code may name."""
    if not isinstance(value, ModuleType) or _is_library(value.__name__):
        yield name, value
    elif value not in within:
        for member in names:
            if member in vars(value):
                yield from _used(member, vars(value)[member], names, (*within, value))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _library_name(thing: Any) -> str | None:
    """Return the name under which an installed library offers this very function or class."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__name__", None)
    offered = callable(thing) and isinstance(module, str) and isinstance(name, str) and _is_library(module)
    return f"{module}.{name}" if offered and getattr(sys.modules.get(str(module)), str(name), None) is thing else None


def _is_library(module: str | None) -> bool:
    if module is None or module == "__main__" or module not in sys.modules:
        return False
    package = sys.modules.get(module.partition(".")[0], sys.modules[module])
    path = getattr(package, "__file__", None) or next(iter(getattr(package, "__path__", ())), None)
    return _is_installed(path) if path else package.__name__ in sys.builtin_module_names


def _is_installed(path: str) -> bool:
    return path.startswith(_LIBRARY_ROOTS) or not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)


def _release(module: str) -> tuple[str, str]:
    return module, str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", ""))


def _source(module: str) -> object:
    """Return the text of a user's module, without running it. Of a package it is all the files."""
    try:
        spec = importlib.util.find_spec(module.partition(".")[0])
    except (ImportError, ValueError):
        return module
    if spec is None or not spec.has_location or spec.origin is None or _is_installed(spec.origin):
        return module
    origin = Path(spec.origin)
    return tuple(
        path.read_bytes() for path in (sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin])
    )
