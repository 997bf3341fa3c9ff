"""The items of a suite's lists of problems and methods."""

import os
import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from ._method import Method
from ._problem import Problem

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MINIMIZE = re.compile(r"^\s*minimize\s", re.MULTILINE)


class Settings(TypedDict, total=False):
    """The limits and measurements of runs, as in a suite file."""

    eps: float
    target: float
    max_iters: float
    max_calls: float
    max_seconds: float
    trace_points: int
    curvature: bool


@dataclass(frozen=True)
class Formula:
    text: str
    name: str | None = None

    def __repr__(self) -> str:
        return f"<saddlebench formula {self.name or self.text.strip()[:40]}>"


@dataclass(frozen=True)
class Entry:
    """A problem or a method with its options and settings. `options` and `entry` make one."""

    subject: str | Formula | Problem | Method
    options: Mapping[str, list[Any]] = field(default_factory=dict)
    keys: Mapping[str, Any] = field(default_factory=dict)


Item = str | os.PathLike[str] | Problem | Method | Entry | type
"""A spec, the text or the path of a formula, something made by this package, or a class of torch.optim."""


def as_entry(item: Item) -> Entry:
    if isinstance(item, Entry):
        return item
    if isinstance(item, (Problem, Method)):
        return Entry(item)
    if isinstance(item, (str, os.PathLike)):
        text = os.fspath(item)
        return Entry(Formula(textwrap.dedent(text)) if "\n" in text or _MINIMIZE.search(text) else text)
    if isinstance(item, type) and "torch" in sys.modules and issubclass(item, sys.modules["torch"].optim.Optimizer):
        from ._torch_optim import torch_optim

        return torch_optim(item)
    raise TypeError(f"{item!r} is neither a problem nor a method; wrap a function in saddlebench.problem or saddlebench.method")


def options(item: Item, /, **values: Any) -> Entry:
    """Give a problem or a method options. A list, range or NumPy vector makes a grid; a tuple is one value.

    A method's grid is tuned on seeds of its own. Each point of a problem's grid is a problem.
    """
    grids = {}
    for name, value in values.items():
        is_grid = isinstance(value, (list, range)) or (isinstance(value, np.ndarray) and value.ndim == 1)
        grids[name] = [v.item() if isinstance(v, np.generic) else v for v in (value if is_grid else [value])]
        if not grids[name]:
            raise ValueError(f"the grid of option {name} is empty")
    given = as_entry(item)
    return replace(given, options={**given.options, **grids})


def entry(
    item: Item,
    /,
    *,
    label: str | None = None,
    look: str | None = None,
    tune: bool | None = None,
    n: float | Sequence[float] | None = None,
    data: str | os.PathLike[str] | None = None,
    **settings: "Unpack[Settings]",
) -> Entry:
    """Give a problem or a method what an entry of a suite file may have.

    Args:
        label: its name in tables and plots.
        look: how a method is drawn, such as "red open-square dashed".
        tune: False reports every point of a method's grid in place of the best.
        n, data: the sizes and the data file of this problem.
        settings: eps, target, max_iters, max_calls, max_seconds, trace_points and curvature for its runs alone.
    """
    given = as_entry(item)
    keys = {"label": label, "look": look, "tune": tune, "n": n, "data": data, **settings}
    return replace(given, keys={**given.keys, **{key: value for key, value in keys.items() if value is not None}})


def formula(text: str, /, name: str | None = None) -> Entry:
    """Make a problem of the text of a formula. It is compiled, and runs on every backend."""
    return Entry(Formula(textwrap.dedent(text), name))
