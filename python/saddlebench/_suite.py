"""Turns entries into specs and a suite file."""

import hashlib
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._digest import digest
from ._entry import Entry, Formula, Item, as_entry
from ._method import Method
from ._options import REQUIRED, canonical, spell, spell_name
from ._problem import Problem

# The path of a formula or SIF file, and its options. A name with an option is no path, whatever follows.
_FILE = re.compile(r"(?![\w\s-]+:[\w\s-]+=)(.*?\.(?:formula|sif))(:.*)?", re.IGNORECASE)


@dataclass
class Hosted:
    """A function that this process serves, with the values behind the texts of its options."""

    subject: Problem | Method
    spelled: dict[tuple[str, str], Any] = field(default_factory=dict)


class Catalogue:
    """Gives entries their specs, and remembers the functions and the formulas that those name."""

    def __init__(self, folder: Path) -> None:
        self.hosted: dict[str, Hosted] = {}
        self.formulas: dict[Path, str] = {}
        self._folder = folder.absolute()
        self._namesakes: dict[str, list[object]] = {}
        self._formula_names: dict[Path, str] = {}

    def table(self, item: Item, kind: type[Problem] | type[Method]) -> dict[str, Any]:
        """Return an entry as a suite has it."""
        entry = as_entry(item)
        subject = entry.subject
        if isinstance(subject, kind):
            table = self._function(subject, entry)
        elif isinstance(subject, Formula) and kind is Problem:
            table = self._formula(subject, entry)
        elif isinstance(subject, str):
            table = _spec(subject, entry)
        else:
            raise TypeError(f"{subject!r} stands among the {kind.__name__.lower()}s")
        return table | dict(entry.keys)

    def _function(self, subject: Problem | Method, entry: Entry) -> dict[str, Any]:
        signature, is_problem = subject.signature, isinstance(subject, Problem)
        common = {"patience", "revision"} | ({"perturb", "noise"} if is_problem else set())
        own = {name: values for name, values in entry.options.items() if name in signature.defaults or name not in common}
        signature.check(subject.name, own)
        missing = [name for name, default in signature.defaults.items() if default is REQUIRED and name not in own]
        if missing and not (isinstance(subject, Problem) and subject.draws_arguments):
            raise TypeError(f"{subject.name} needs the option {missing[0]!r}, which saddlebench.options gives")

        key = f"{re.sub(r'[^A-Za-z0-9_-]', '_', subject.name)}/{digest(subject)}"
        spelled = self.hosted.setdefault(key, Hosted(subject)).spelled
        options = {name: [_plain(value) for value in values] for name, values in entry.options.items() if name not in own}
        for name, values in own.items():
            options[spell_name(name)] = texts = [spell(value) for value in values]
            spelled.update(((name, canonical(text)), value) for text, value in zip(texts, values, strict=True))
        name = self._distinct(subject.name, key)
        table: dict[str, Any] = {"spec": f"external:hosted={key}", "label": _label(name, options), "options": options}
        if isinstance(subject, Problem) and subject.fixed_n:
            table["n"] = subject.fixed_n
        return table

    def _formula(self, formula: Formula, entry: Entry) -> dict[str, Any]:
        path = self._folder / "formulas" / f"{hashlib.sha256(formula.text.encode()).hexdigest()[:16]}.formula"
        self.formulas[path] = formula.text
        options = {name: [_plain(value) for value in values] for name, values in entry.options.items()}
        self._formula_names[path] = name = self._distinct(formula.name or "formula", path)
        return {"spec": str(path), "label": _label(name, options), "options": options}

    def _distinct(self, name: str, identity: object) -> str:
        """Number the things that share a name, such as two lambdas."""
        namesakes = self._namesakes.setdefault(name, [])
        if identity not in namesakes:
            namesakes.append(identity)
        return f"{name} {namesakes.index(identity) + 1}" if identity != namesakes[0] else name

    def reword(self, complaint: str) -> str:
        """Put the names of formulas in place of their files."""
        for path, name in self._formula_names.items():
            complaint = complaint.replace(str(path), name)
        return complaint

    def write_formulas(self) -> None:
        for path, text in self.formulas.items():
            path.parent.mkdir(exist_ok=True)
            write_whole(path, text)


def _spec(text: str, entry: Entry) -> dict[str, Any]:
    options = {name: [_plain(value) for value in values] for name, values in entry.options.items()}
    if file := _FILE.fullmatch(text):  # in a suite the path would be relative to the suite
        table = {"spec": os.path.abspath(file[1]) + (file[2] or ""), "options": options}
        return table if re.search(r"[*?[]", file[1]) else table | {"label": _label(text, options)}
    return {"spec": text, "options": {name.replace("_", "-"): values for name, values in options.items()}}


def _plain(value: object) -> str:
    """Spell the value of an option that the harness reads."""
    return ("on" if value else "off") if isinstance(value, bool) else str(value)


def _label(name: str, options: Mapping[str, list[str]]) -> str:
    """Name an entry as the harness would: with the options that have one value."""
    fixed = ",".join(f"{key}={values[0]}" for key, values in sorted(options.items()) if len(values) == 1)
    return f"{name}{',' if '=' in name else ':'}{fixed}" if fixed else name


def single_spec(table: Mapping[str, Any]) -> str:
    """Return the spec of an entry that has no grid."""
    spec = str(table["spec"])
    for name, values in table["options"].items():
        if len(values) > 1:
            raise ValueError(f"option {name} is a grid, which only saddlebench.run takes")
        spec += f"{',' if re.search(r':[^:=]+=', spec) else ':'}{name}={values[0]}"
    return spec


def toml(keys: Mapping[str, Any]) -> str:
    """Return a suite file. Underscores in its keys become hyphens."""
    return "".join(f"{key.replace('_', '-')} = {_value(key, value)}\n" for key, value in keys.items() if value is not None)


def _value(key: str, value: Any) -> str:
    if key in ("problems", "methods"):
        return "[\n" + "".join(f"  {{ {', '.join(toml(table).splitlines())} }},\n" for table in value) + "]"
    if key == "options":
        return "{" + ", ".join(f"{_text(name)} = {_value('', texts)}" for name, texts in value.items()) + "}"
    if key == "data" and os.fspath(value):
        return _text(os.path.abspath(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (str, os.PathLike)):
        return _text(os.fspath(value))
    if isinstance(value, numbers.Real):
        return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))  # type: ignore[call-overload, unused-ignore]
    if isinstance(value, Iterable):
        return "[" + ", ".join(_value("", item) for item in value) + "]"
    raise TypeError(f"{key} is {value!r}, which a suite cannot hold")


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def write_whole(path: Path, text: str) -> None:
    """Write a file so that no reader sees a part of it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)
