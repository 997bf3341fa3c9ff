"""Time saddlebench in turn with its peers, check that the results agree, and print a Markdown table.

The exit status is 1 if results disagree. A missed target is shown in the table, and is no error.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, replace
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

from . import inputs, rows
from .job import FINDERS, Job
from .rows import Entry, Row

# Seconds between turns, for the last contender's idle threads to stop spinning.
PAUSE = 0.2
# A machine is slow for a moment after a pause, so a turn shorter than this is timed on its second go.
SHORT_TURN = 0.2


class Contenders:
    """One process for each contender, started when it is first needed."""

    def __init__(self, ours: str, earlier: str) -> None:
        python = [sys.executable, "-m", "benchpeers.worker"]
        self.commands = {
            rows.OURS: [ours],
            rows.EARLIER: [earlier],
            rows.GONUM: [ours, "-as", "gonum"],
            rows.PLAIN: [ours, "-as", "plain"],
            rows.NUMPY: [*python, "numpy"],
            rows.TORCH: [*python, "torch", "eager"],
            rows.COMPILED: [*python, "torch", "compiled"],
            rows.JAX: [*python, "jax"],
            rows.SIF2JAX: [*python, "sif2jax"],
        }
        self.processes: dict[str, subprocess.Popen[str]] = {}
        self.versions: list[str] = []

    def ask(self, name: str, job: Job, save: Path | None = None) -> Any:
        if name not in self.processes:
            self.processes[name] = subprocess.Popen(self.commands[name], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            self.versions.append(self.receive(name))
        print(json.dumps({"job": asdict(job), "save": str(save or "")}), file=self.processes[name].stdin, flush=True)
        return self.receive(name)

    def receive(self, name: str) -> Any:
        output = self.processes[name].stdout
        assert output is not None
        return json.loads(output.readline() or sys.exit(f"ci/peers: the process of {name} ended; its error is above"))

    def close(self) -> None:
        for process in self.processes.values():
            process.kill()
            process.wait()


def with_inputs(row: Row, folder: Path, contenders: Contenders) -> list[Entry]:
    """Write what the row's contenders share, and return its entries with their jobs pointed there."""
    job = replace(row.entries[0].job, folder=str(folder))
    if row.tolerance is None or job.work == "whole":
        return row.entries
    inputs.write_start(folder, job.n)
    if job.problem == "spread":
        inputs.write_spectrum(folder, job.n)
        contenders.ask(rows.OURS, replace(job, work="normal"), folder / "normal.npy")
    if job.work in FINDERS:
        contenders.ask(rows.OURS, replace(job, work="offset"), folder / "offset.npy")
    if job.problem == "completion":
        inputs.write_ratings(folder, *row.shape)
        job = replace(job, data=str(folder / "ratings.mtx"))
    if job.problem == "logistic":
        job = replace(job, data=str(inputs.write_samples(folder, *row.shape[:2])))
    if job.problem == "tensor":
        job = replace(job, data=str(inputs.write_entries(folder, *row.shape[:2])))
    return [replace(entry, job=job) for entry in row.entries]


def warm_up(entries: list[Entry], folder: Path, contenders: Contenders) -> list[float]:
    """Run each entry once, and return the largest relative error of its results from the first to give them."""
    reference: dict[str, Any] = {}
    errors, saved = [], folder / "result.npy"
    for entry in entries:
        values = contenders.ask(entry.contender, entry.job, saved if entry.job.folder else None)["values"]
        results: dict[str, Any] = {key: float(value) for key, value in values.items()}
        if saved.exists():
            results["vector"] = np.load(saved)
            saved.unlink()
        reference = results | reference
        relative = [np.linalg.norm(results[key] - reference[key]) / (np.linalg.norm(reference[key]) or 1) for key in results]
        errors.append(float(np.max(relative)))
    return errors


def time_in_turn(row: Row, entries: list[Entry], rounds: int, contenders: Contenders) -> list[list[float]]:
    times: list[list[float]] = [[] for _ in entries]
    for round_number in range(rounds):
        for turn in range(len(entries)):
            index = (turn + round_number) % len(entries)  # no one always goes first
            job = entries[index].job
            time.sleep(PAUSE)
            seconds = contenders.ask(entries[index].contender, job)["seconds"]
            if seconds < SHORT_TURN:
                seconds = contenders.ask(entries[index].contender, job)["seconds"]
            times[index].append(seconds / (job.steps - job.skip) / (job.n if row.per_element else 1))
    return times


def duration(seconds: float) -> str:
    unit, scale = next((unit for unit in [("s", 1), ("ms", 1e3), ("µs", 1e6)] if seconds * unit[1] >= 0.9995), ("ns", 1e9))
    return f"{seconds * scale:#.3g}".rstrip(".") + f" {unit}"


def print_row(row: Row, times: list[list[float]], errors: list[float]) -> None:
    for index, (entry, taken, error) in enumerate(zip(row.entries, times, errors, strict=True)):
        ratio, middle = median(taken) / median(times[0]), median(taken)
        target = f"{entry.least:g} to {entry.most:g}" if math.isfinite(entry.most) else f"≥ {entry.least:g}"
        met = "met" if entry.least <= ratio <= entry.most else "**missed**"
        agreement = "" if row.tolerance is None else f"{error:.0e}" + ("" if error <= row.tolerance else " **disagrees**")
        cells = [entry.label, duration(middle), f"{(max(taken) - min(taken)) / middle:.0%}"]
        compared = [f"{ratio:.2f}", f"{target}: {met}" if entry.least else "", agreement]
        print("|", " | ".join(["", *cells, *compared] if index else [row.title, *cells, "", "", ""]), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="ci/peers", description=__doc__)
    names = ", ".join(row.name for row in rows.all_rows(1, ""))
    parser.add_argument("rows", nargs="*", help=f"names or patterns such as 'mlp*'; by default all of {names}")
    parser.add_argument("--rounds", type=int, default=5, help="timings of each contender after its warm-up (default 5)")
    parser.add_argument("--small", action="store_true", help="a hundredth of each size, to check the agreement alone")
    parser.add_argument("--sif", metavar="FOLDER", help="time CUTEst's files in that folder beside sif2jax, as the rows sif-NAME")
    parser.add_argument("--against", metavar="COMMIT", help="time that commit in the place of the peers; it must know the rows")
    parser.add_argument("--earlier", default="", help=argparse.SUPPRESS)
    parser.add_argument("--ours", help=argparse.SUPPRESS)
    parser.add_argument("--mnist", help=argparse.SUPPRESS)
    options = parser.parse_args()
    shrink, patterns = 100 if options.small else 1, options.rows or ["*"]
    known = list(rows.sif_rows(shrink, options.sif) if options.sif else rows.all_rows(shrink, options.mnist))
    for pattern in patterns:
        if not any(fnmatch(row.name, pattern) for row in known):
            parser.error(f"no row matches {pattern}; there are {names}")
    if options.against:
        known = [replace(row, entries=rows.against(row.entries[0].job, {rows.EARLIER: 0.9})) for row in known if row.tolerance]
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    print("| work | contender | median | spread | ratio | target | error |\n| --- | --- | ---: | ---: | ---: | --- | ---: |")
    contenders, agreed = Contenders(options.ours, options.earlier), True
    ratios: list[float] = []
    try:
        for row in (row for row in known if any(fnmatch(row.name, pattern) for pattern in patterns)):
            with tempfile.TemporaryDirectory() as folder:
                entries = with_inputs(row, Path(folder), contenders)
                errors = warm_up(entries, Path(folder), contenders)
                times = time_in_turn(row, entries, options.rounds, contenders)
                print_row(row, times, errors)
                ratios.append(median(times[-1]) / median(times[0]))
            agreed &= row.tolerance is None or all(error <= row.tolerance for error in errors)
    finally:
        contenders.close()
    print(
        f"\nEach time is in float64 unless its row says otherwise, the median after a warm-up (rounds: {options.rounds}),"
        " and the spread is the range over it."
        "\nThe ratio is a time over the first in its group, and the error the largest relative difference in the results.\n"
    )
    if options.sif:
        print(f"The ratios have the geometric mean {geometric_mean(ratios):.2f}, and the least is {min(ratios):.2f}.\n")
    for version in dict.fromkeys(contenders.versions):
        print("-", version)
    return 0 if agreed else 1


sys.exit(main())
