"""Runs suites and single runs, and serves a function to a command that started this program."""

import json
import os
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._command import UsageError, as_flags, check
from ._entry import Entry, Item, Settings, as_entry
from ._harness import supervise
from ._link import Link, RunOver, Vector, standard_link
from ._method import Method, solve_once
from ._options import Signature
from ._problem import Problem, Service
from ._results import Results
from ._suite import Catalogue, single_spec, toml, write_whole

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MARKER = "saddlebench.json"


def run(
    problems: Item | Iterable[Item],
    methods: Item | Iterable[Item],
    *,
    out: str | os.PathLike[str] = "results/python",
    n: float | Iterable[float] | None = None,
    seeds: int | Iterable[int] = 1,
    tuning_seeds: int | Iterable[int] | None = None,
    backends: str | Sequence[str] | None = None,
    threads: int | None = None,
    data: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    only: str | None = None,
    redo: str | None = None,
    any_code: bool = False,
    quiet: bool = False,
    **settings: "Unpack[Settings]",
) -> Results:
    """Run every method on every problem, size, backend and seed, and return the results.

    Each run is stored in the folder `out` as it ends, and only those that are missing there are
    made. So after Ctrl-C the same call resumes, and after an edit only the edited function's runs
    are made again. The arguments are the keys of a suite file and the flags of `saddlebench run`.

    Args:
        problems, methods: specs such as "pgd:eta=0.25", formulas, and what this package makes.
        n: the sizes. A problem whose start fixes its size keeps that.
        seeds: a count, for the seeds 1, 2, ..., or the seeds themselves.
        jobs: makes that many runs side by side, untimed. It needs a suite without Python functions.
        only: makes only the runs of the method or problem with this label.
        redo: "failed", "untimed" or a label, to make those stored runs again.
        quiet: shows no progress.
        settings: eps, target, max_iters, max_calls, max_seconds, trace_points and curvature.
    """
    _check_names("run", settings)
    folder = Path(out)
    catalogue = Catalogue(folder)
    suite = toml(
        {
            "format": 1,
            "name": folder.resolve().name or "python",
            "problems": [catalogue.table(item, Problem) for item in _items(problems)],
            "methods": [catalogue.table(item, Method) for item in _items(methods)],
            "n": n,
            "seeds": seeds,
            "tuning_seeds": tuning_seeds,
            "backends": backends,
            "threads": threads,
            "data": data,
            **settings,
        }
    )
    if catalogue.hosted and (jobs > 1 or "cuda:all" in (backends or ())):
        raise UsageError("Python functions share this one process, so jobs must be 1, on one card; saddlebench.serve lifts that")
    _claim(folder)
    catalogue.write_formulas()
    path = folder.absolute() / "python.toml"
    write_whole(path, suite)
    flags = as_flags({"out": folder, "jobs": jobs, "only": only, "redo": redo, "any_code": any_code})
    code, _, complaint = supervise(["run", str(path), "--allow-exec", *flags], catalogue.hosted, quiet)
    check(code, catalogue.reword(complaint).replace(str(path), path.name))
    return Results(path.parent)


def _check_names(function: str, settings: Settings) -> None:
    Signature(dict.fromkeys(Settings.__annotations__)).check(function, settings)


def _items(items: Item | Iterable[Item]) -> Iterable[Item]:
    return [items] if isinstance(items, (str, type)) or not isinstance(items, Iterable) else items


def _claim(folder: Path) -> None:
    """Make a results folder, so that the suite and its formulas can be kept in it."""
    if (folder / _MARKER).exists():
        return
    if folder.is_file():
        raise UsageError(f"{folder} is a file, not a results folder")
    folder.mkdir(parents=True, exist_ok=True)
    if foreign := sorted(path.name for path in folder.iterdir() if not path.name.startswith(".") and path.name != "lost+found"):
        raise UsageError(f"{folder} is not a results folder: it holds {foreign[0]!r} and no {_MARKER}")
    write_whole(folder / _MARKER, '{"saddlebench_results_format":1}\n')


@dataclass(frozen=True)
class Solution:
    """The outcome of `solve`: the run's record, and the returned point unless the run failed before it had one."""

    record: dict[str, Any]
    x: Vector | None


def solve(
    problem: Item,
    method: Item,
    *,
    n: float | None = None,
    seed: int = 1,
    start: ArrayLike | None = None,
    backend: str | None = None,
    threads: int | None = None,
    data: str | os.PathLike[str] | None = None,
    quiet: bool = False,
    **settings: "Unpack[Settings]",
) -> Solution:
    """Make one run, store nothing, and return its record and its point. The arguments are those of `run`."""
    _check_names("solve", settings)
    with tempfile.TemporaryDirectory(prefix="saddlebench-") as name:
        folder = Path(name)
        catalogue = Catalogue(folder)
        values: dict[str, Any] = {"n": n, "seed": seed, "backend": backend, "threads": threads, "data": data, **settings}
        for flag, table in ("problem", catalogue.table(problem, Problem)), ("method", catalogue.table(method, Method)):
            values |= {key: value for key, value in table.items() if key not in ("spec", "options", "label", "look", "tune")}
            values[flag] = single_spec(table)
        values["curvature"] = None if values.get("curvature", True) else "false"
        if start is not None:
            values["start"] = folder / "start.npy"
            np.save(values["start"], np.asarray(start, dtype=np.float64).reshape(-1))
        values["trace_points"] = values.get("trace_points") or None
        catalogue.write_formulas()
        point = folder / "x.npy"
        code, output, complaint = supervise(["solve", "--json", *as_flags(values | {"save": point})], catalogue.hosted, quiet)
        if code != 1 or not output:  # with a record, the only fault is that there was no point to save
            check(code, catalogue.reword(complaint))
        return Solution(json.loads(output), np.load(point) if point.exists() else None)


def serve(item: Problem | Method | Entry) -> NoReturn:
    """Be the program of `external:command=python3 mine.py`, as a problem or as a method, and exit.

    That puts a Python function in a suite file, on a cluster or in runs side by side. Options in
    the spec replace those given here.
    """
    entry = as_entry(item)
    subject = entry.subject
    if not isinstance(subject, (Problem, Method)) or any(len(values) > 1 for values in entry.options.values()):
        raise TypeError("serve takes a Python problem or method, and no grid")
    flag = "--method" if isinstance(subject, Method) else "--problem"
    if "SADDLEBENCH_OPTIONS" not in os.environ or ("SADDLEBENCH_MEMORY" in os.environ) != isinstance(subject, Method):
        sys.exit(f"saddlebench starts this program: give it {flag} 'external:command=python3 {sys.argv[0]}'")
    link = standard_link()
    try:
        options = {name: values[0] for name, values in entry.options.items()}
        options |= subject.signature.read(subject.name, os.environ["SADDLEBENCH_OPTIONS"], {})
        if isinstance(subject, Method):
            solve_once(subject, options, link, os.environ)
        service = Service(subject, options)
        link.send(subject.signature.greeting(options))
        _answer_all(service, link)
    except RunOver:
        sys.exit(0)
    except Exception as error:
        link.fail(error)
        sys.exit(1)


def _answer_all(service: Service, link: Link) -> NoReturn:
    while True:
        request = link.receive()
        try:
            link.send(service.answer(request))
        except Exception as error:
            link.fail(error)
