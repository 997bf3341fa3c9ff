"""The seeded inputs that all contenders read."""

from pathlib import Path

import numpy as np
from scipy.io import mmwrite
from scipy.sparse import coo_array

from .job import DEPTH


def write_start(folder: Path, n: int) -> None:
    np.save(folder / "start", np.random.default_rng(1).normal(0, 0.1, n))


def write_spectrum(folder: Path, n: int) -> None:
    period = min(1000, n - 1)
    np.save(folder / "eigenvalues", np.concatenate([[-DEPTH], (np.arange(n - 1) % period + 1) / period]))


def write_ratings(folder: Path, users: int, items: int, count: int) -> None:
    """Write ratings by row. As in MovieLens, a few users rate much and a few items get most ratings."""
    random = np.random.default_rng(2)
    activity, popularity = random.lognormal(size=users), random.permutation(1 / (np.arange(items) + items / 150))
    cells = np.zeros(0, np.int64)
    while len(cells) < count:
        rows = np.repeat(np.arange(users), random.multinomial(count * 3 // 2, activity / activity.sum()))
        cells = np.sort(np.concatenate([cells, rows * items + random.choice(items, len(rows), p=popularity / popularity.sum())]))
        cells = cells[np.diff(cells, prepend=-1) > 0]
    cells = np.delete(cells, random.choice(len(cells), len(cells) - count, replace=False))
    rows, columns, ratings = (cells // items).astype(np.int32), (cells % items).astype(np.int32), random.integers(1, 6, count)
    mmwrite(folder / "ratings.mtx", coo_array((ratings, (rows, columns)), shape=(users, items)))
    np.save(folder / "shape", [users, items])
    np.save(folder / "rows", rows)
    np.save(folder / "columns", columns)
    np.save(folder / "ratings", ratings.astype(float))
