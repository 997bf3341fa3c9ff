"""The options of a Python function, and their spelling in a spec."""

import ast
import difflib
import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._digest import digest

REQUIRED = inspect.Parameter.empty

# Options that the harness reads itself. A function's own option of such a name gains an underscore.
HARNESS_OPTIONS = ("command", "hosted", "patience", "revision", "perturb", "noise")


@dataclass(frozen=True)
class Signature:
    """The options that a function takes, with their defaults."""

    defaults: Mapping[str, Any]
    takes_any: bool = False

    @staticmethod
    def of(function: Callable[..., Any], skip: int) -> "Signature":
        """Read the parameters that follow the first `skip`."""
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except ValueError:  # compiled code may not say
            return Signature({}, takes_any=True)
        positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
        named = positional[skip:] + [p for p in parameters if p.kind == p.KEYWORD_ONLY]
        return Signature({p.name: p.default for p in named}, any(p.kind == p.VAR_KEYWORD for p in parameters))

    def check(self, owner: str, given: Mapping[str, Any]) -> None:
        for name in given:
            if name not in self.defaults and not self.takes_any:
                near = difflib.get_close_matches(name, self.defaults, n=1)
                hint = f"did you mean {near[0]!r}?" if near else f"it has {', '.join(self.defaults) or 'none'}"
                raise TypeError(f"{owner} has no option {name!r}; {hint}")

    def read(self, owner: str, text: str, spelled: Mapping[tuple[str, str], Any]) -> dict[str, Any]:
        """Turn "a=1,b=2" into values. Those that came from Python are found as they were in `spelled`."""
        given = {}
        for item in filter(None, text.split(",")):
            key, _, value = item.partition("=")
            name = key[:-1] if key[-1] == "_" and key[:-1] in HARNESS_OPTIONS else key.replace("-", "_")
            known = name, canonical(value)
            given[name] = spelled[known] if known in spelled else _parse(value, self.defaults.get(name))
        self.check(owner, given)
        return given

    def greeting(self, given: Mapping[str, Any]) -> str:
        """Return the protocol's first line, which names the plain defaults in use."""
        plain = {name: _literal(value) for name, value in self.defaults.items() if name not in given}
        used = [f"{spell_name(name)}={text}" for name, text in plain.items() if text]
        return f"ready 2 {','.join(used[:30])}".strip()


def spell_name(name: str) -> str:
    return name + "_" if name in HARNESS_OPTIONS else name


def spell(value: object) -> str:
    """Return text without commas that stands for this value and no other."""
    return _literal(value) or f"{name_of(value)}#{digest(value)[:8]}"


def name_of(thing: object) -> str:
    if isinstance(thing, functools.partial):
        return name_of(thing.func)
    name = str(getattr(thing, "__name__", None) or type(thing).__name__)
    return "".join(c for c in name if c.isalnum() or c in "_-")


def canonical(text: str) -> str:
    """Return one text for all spellings of a number, as the harness may respell it."""
    try:
        return repr(float(text)) if abs(float(text)) < 2**53 else text
    except ValueError:
        return text


def _literal(value: object) -> str | None:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and value.isidentifier() and value.lower() not in _WORDS:
        return value
    parts = value if isinstance(value, tuple) else (value,)
    if not all(part is None or type(part) in (bool, int, float, str) for part in parts):
        return None
    text = repr(value)
    return (
        text.replace(", ", ";").replace(",", ";")
        if len(text) <= 60 and ";" not in text and "," not in "".join(map(str, parts))
        else None
    )


_WORDS = {"true": True, "on": True, "false": False, "off": False, "none": None, "inf": np.inf, "nan": np.nan}


def _parse(text: str, default: object) -> Any:
    if isinstance(default, str) and text[0] not in "'\"":
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        value = ast.literal_eval(text.replace(";", ","))
    except (ValueError, SyntaxError):
        return text
    return float(value) if isinstance(default, float) and type(value) is int else value
