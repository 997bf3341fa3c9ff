"""The seeded inputs that all contenders read."""

from pathlib import Path

import numpy as np
from scipy.io import mmwrite
from scipy.sparse import coo_array

from .job import DEPTH, FEATURES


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


def write_samples(folder: Path, samples: int, features: int) -> Path:
    """Write LIBSVM samples with a feature in each of FEATURES stretches, and the very last feature among them."""
    random, stretch = np.random.default_rng(3), features // FEATURES
    columns = random.integers(0, stretch, (samples, FEATURES)) + stretch * np.arange(FEATURES)
    columns[0, -1] = features - 1
    values, labels = random.integers(1, 10, columns.shape), random.choice([-1, 1], samples)
    rows = np.column_stack([labels, np.stack([columns + 1, values], axis=2).reshape(samples, -1)])
    np.savetxt(folder / "samples.svm", rows, fmt="%d" + " %d:%d" * FEATURES)
    np.save(folder / "columns", columns.astype(np.int32))
    np.save(folder / "values", values.astype(float))
    np.save(folder / "labels", labels.astype(float))
    return folder / "samples.svm"


def write_entries(folder: Path, side: int, count: int) -> Path:
    """Write entries of a cube at random places, and at its first and last corner."""
    random = np.random.default_rng(4)
    places, values = random.integers(0, side, (3, count)), random.integers(-5, 6, count)
    places[:, :2] = 0, side - 1
    with (folder / "entries.tns").open("w") as file:
        file.writelines(map("{} {} {} {}\n".format, *(places + 1).tolist(), values.tolist()))
    np.save(folder / "places", places.astype(np.int32))
    np.save(folder / "values", values.astype(float))
    return folder / "entries.tns"
