"""Reads a results folder."""

import hashlib
import html
import io
import json
import os
import tempfile
import warnings
from pathlib import Path
from shutil import move
from typing import TYPE_CHECKING, Any, Literal

from ._command import as_flags, call

if TYPE_CHECKING:
    import pandas

# What a record leaves out when it has nothing to say.
_ABSENT = {"hess_evals": 0, "search_calls": 0, "message": "", "untimed": "", "experiment": ""}
_MEASURED = ["f", "grad_norm", "lambda_min", "start_f", "minimum", "seconds"]
_FIRST = ["problem", "method", "n", "seed", "backend"]


class Results:
    """A results folder, from `run` or from the command. Printing it, or showing it in a notebook, gives its report.

    The methods that return tables need pandas.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._plan = self._read_plan()

    def _read_plan(self) -> bytes:
        path = self.folder / "plan.json"
        return hashlib.sha256(path.read_bytes()).digest() if path.exists() else b""

    def _call(self, command: str, *flags: str, warn: bool = True) -> str:
        if self._read_plan() != self._plan:
            warnings.warn(
                f"{self.folder} has been run again, and these are its latest results; give each suite an out", stacklevel=3
            )
        return call(command, self.folder, *flags, warn=warn)

    def records(self, *, tuning: bool = False) -> list[dict[str, Any]]:
        """Return the records, and with `tuning` also those of the runs that tuned a grid. docs/results.md has their fields."""
        every = [json.loads(line) for line in self._call("export", "--format", "jsonl").split("\n") if line]
        return [
            record | {key: record.get(key, absent) for key, absent in _ABSENT.items()}
            for record in every
            if tuning or record["role"] != "tuning"
        ]

    def frame(self, *, tuning: bool = False) -> "pandas.DataFrame":
        """Return a row for each run.

        `problem` and `method` hold the labels, and `calls` all oracle calls. What is nested has
        columns such as `method_resolved.eta`, which hold numbers where they can.
        """
        pd = _pandas()
        rows = [
            {key: value for key, value in _labelled(record).items() if key != "trace"} for record in self.records(tuning=tuning)
        ]
        frame = pd.json_normalize(rows) if rows else pd.DataFrame(columns=_FIRST)
        for column in frame.columns:
            if "_options." in column or "_resolved." in column:
                numbers = pd.to_numeric(frame[column], errors="coerce")
                if numbers.count() == frame[column].count():
                    frame[column] = numbers
        return frame.astype({column: float for column in _MEASURED if column in frame})  # type: ignore[no-any-return, unused-ignore]

    def traces(self) -> "pandas.DataFrame":
        """Return a row for each point of each run's trace."""
        rows = [
            {key: record[key] for key in _FIRST} | point
            for record in map(_labelled, self.records())
            for point in record.get("trace", {}).get("points") or ()
        ]
        return _pandas().DataFrame(rows, columns=[*_FIRST, "iteration", "calls", "seconds", "f", "grad_norm"])  # type: ignore[no-any-return, unused-ignore]

    def tables(self, **flags: Any) -> "dict[tuple[str, str], pandas.DataFrame]":
        """Return the report's tables, by section and title. The flags are those of `report`."""
        pd = _pandas()
        whole = pd.read_csv(io.StringIO(self.report("csv", **flags)), dtype=str, keep_default_na=False)
        return {  # a column may hold numbers in one table and words in another, so each is read anew
            key: pd.read_csv(io.StringIO(rows.drop(columns=["section", "table"]).to_csv(index=False))).dropna(axis=1, how="all")
            for key, rows in whole.groupby(["section", "table"], sort=False)
        }

    def report(self, format: Literal["text", "md", "tex", "csv", "html"] = "text", **flags: Any) -> str:
        """Return the report. The flags are those of `saddlebench report`, such as detail=True or measure="seconds"."""
        return self._call("report", *as_flags({"format": format, **flags}))

    def plots(
        self, folder: str | os.PathLike[str] | None = None, format: Literal["svg", "pdf", "png"] = "svg", **flags: Any
    ) -> list[Path]:
        """Write each plot as a file, by default into `plots` within the results folder, and return the paths.

        The flags are those of `saddlebench report`, such as figure="*-by-n" or plot_size="3.3x2.6".
        """
        folder = Path(folder or self.folder / "plots")
        with tempfile.TemporaryDirectory(prefix="saddlebench-") as fresh:  # tells the new files from any old ones
            self._call("report", *as_flags({"plots": fresh, "plot_format": format, **flags}), warn=False)
            folder.mkdir(parents=True, exist_ok=True)
            return [Path(move(path, folder / path.name)) for path in sorted(Path(fresh).iterdir())]

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        return f"saddlebench.Results({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles from the notebook's.
        page = html.escape(self.report("html"))
        return (
            f'<div><iframe title="report" srcdoc="{page}" style="width:100%;height:40em;border:0;resize:vertical"></iframe></div>'
        )


def _labelled(record: dict[str, Any]) -> dict[str, Any]:
    first = {
        "problem": record["problem_label"],
        "method": record["method_label"],
        **{key: record[key] for key in (*_FIRST[2:], "status", "verdict", "reached")},
        "calls": record["grad_evals"] + record["func_evals"] + record["hess_evals"],
    }
    return first | {
        key: value for key, value in record.items() if key not in (*first, "problem_label", "method_label", "oracle_calls")
    }


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("tables need pandas: pip install pandas; records() does without") from error
    return pandas
