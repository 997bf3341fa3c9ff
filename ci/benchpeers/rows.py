"""The rows of the table: the work, who does it, and the targets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .job import FEATURES, FINDERS, RANK, TENSOR_RANK, Job

OURS, EARLIER, GONUM, PLAIN = "saddlebench", "earlier commit", "gonum/optimize", "plain Go"
NUMPY, TORCH, COMPILED, JAX, SIF2JAX = "NumPy/SciPy", "PyTorch", "torch.compile", "JAX", "sif2jax"
ARRAY_LIBRARIES = [NUMPY, TORCH, COMPILED, JAX]
# One or two from each family of stencils whose size sif2jax lets us set. Its BRYBND, EXTROSNB, NCB20B, NONDIA, PENALTY1,
# POWELLSG, SCOSINE and SINQUAD are left out, as their values are not those of the SIF files.
SIF_PROBLEMS = """ARWHEAD BDQRTIC BROYDN3DLS COSINE CURLY10 DIXMAANB DIXMAANN DIXON3DQ DQRTIC EDENSCH EG2 FLETCBV2 FLETCHCR
FMINSURF GENHUMPS GENROSE INDEF LIARWHD MOREBV NONDQUAR POWER SCHMVETT"""


@dataclass(frozen=True)
class Entry:
    """A contender with its job. The target bounds its time divided by that of the row's first entry."""

    label: str
    contender: str
    job: Job
    least: float = 0
    most: float = math.inf


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    entries: list[Entry]
    # The entries' results must agree to this relative error. It is None where their jobs differ.
    tolerance: float | None = 1e-10
    per_element: bool = False
    # The data's size: users, items and ratings; samples and features; or a tensor's side and entries.
    shape: tuple[int, int, int] = (0, 0, 0)


def against(job: Job, targets: dict[str, float]) -> list[Entry]:
    return [Entry(OURS, OURS, job), *(Entry(peer, peer, job, least) for peer, least in targets.items())]


def written(n: int) -> str:
    return f"{n:.0e}".replace("e+0", "e") if n > 1000 else str(n)


def network_rows(shrink: int, mnist: str) -> Iterator[Row]:
    """In float32 the peers hold everything in that type, and we the data, the activations and the factors of products."""

    def gradient(problem: str, hidden: str, images: int) -> Job:
        job = Job("gradient", problem, 0, steps=8, hidden=hidden, images=images // shrink, data=mnist)
        return replace(job, n=sum(map(math.prod, job.shapes())))

    for size, hidden, images, least, least32 in [("narrow", "20x10x5", 60_000, 2.5, 2), ("wide", "1024x1024", 1000, 1.3, 1)]:
        job = gradient("mlp", hidden, images)
        title = f"`mlp` gradient, {'-'.join(map(str, job.widths()))}, {job.images:,} MNIST images"
        yield Row(f"mlp-{size}", title, against(job, dict.fromkeys([TORCH, COMPILED, JAX], least)))
        narrow = against(replace(job, precision="float32"), dict.fromkeys([TORCH, JAX], least32))
        yield Row(f"mlp-{size}-float32", title + ", float32", narrow, 1e-4)
        engines = [Entry("native", OURS, job), Entry("lowered graph", OURS, replace(job, engine="graph"), least=0.01, most=1.3)]
        yield Row(f"mlp-{size}-graph", title, engines, tolerance=None)

    job = replace(gradient("convnet", "none", 1000), steps=3)
    title = f"`convnet` gradient, {job.images:,} MNIST images"
    yield Row("convnet", title, against(job, {TORCH: 1, JAX: 1}))
    # Rounding takes a few units across a kink, which changes the gradient by more than rounding does.
    yield Row("convnet-float32", title + ", float32", against(replace(job, precision="float32"), {TORCH: 0, JAX: 0}), 1e-3)


def all_rows(shrink: int, mnist: str) -> Iterator[Row]:
    """Yield the rows, with every large size divided by shrink."""
    million, ahead_of_all = 10**6 // shrink, dict.fromkeys(ARRAY_LIBRARIES, 1.0)

    def iterations(work: str, problem: str, millions: int, targets: dict[str, float]) -> Row:
        job = Job(work, problem, millions * million, steps=50 if millions == 1 else 10)
        title = f"`{work}` iteration, `{problem}`, n = {written(job.n)}"
        return Row(f"{work}-{problem}-{written(millions * 10**6)}", title, against(job, targets))

    for work in ["ragd", "pgd"]:
        for millions in [1, 10]:
            yield iterations(work, "quartic", millions, {NUMPY: 0, TORCH: 3, COMPILED: 1, JAX: 1})
    for problem in ["spread", "fletchcr", "cosine"]:
        yield iterations("ragd", problem, 10, ahead_of_all)

    for problem in ["quartic", "spread"]:
        row = iterations("pagd", problem, 10, {COMPILED: 1})
        yield row
        job = row.entries[0].job
        tested = [Entry(f"`{work}`", OURS, replace(job, work=work), least=0.01, most=1.15) for work in ["pagd", "ancgd"]]
        title = f"an iteration on `{problem}`, n = {written(job.n)}"
        yield Row(f"tested-{problem}", title, [Entry("`ragd`", OURS, replace(job, work="ragd")), *tested], tolerance=None)
        for finder in FINDERS:
            job = Job(finder, problem, 10 * million, steps=21, skip=1, eta=0.25, theta=0.1)
            title = f"step of the finder `{finder}`, `{problem}`, n = {written(job.n)}"
            yield Row(f"finder-{finder}-{problem}", title, against(job, {COMPILED: 1}), 1e-6)

    # The peers differentiate these themselves, as their users would have them do.
    for name, least in [("separable", 1.3), ("chained", 2.5)]:
        for work in ["pgd", "ragd"]:
            row = iterations(work, name + ".formula", 10, dict.fromkeys([COMPILED, JAX], least))
            yield replace(row, name=f"formula-{name}-{work}")
    job = Job("gradient", "chained.formula", 10 * million, steps=10)
    products = [Entry("gradient", OURS, job), Entry("Hessian product", OURS, replace(job, work="hessian"), least=0.01, most=2)]
    yield Row("formula-hessian", f"`chained.formula`, n = {written(job.n)}", products, tolerance=None)

    for name, features, samples in [("logistic-tall", 1000, million), ("logistic-wide", 10 * million, million)]:
        job = Job("gradient", "logistic", features, steps=3)
        title = f"`logistic` gradient, n = {written(features)}, {written(samples)} samples of {FEATURES} features"
        yield Row(name, title, against(job, dict.fromkeys([COMPILED, JAX], 3)), shape=(samples, features, 0))
    for name, length in [("tensor-small", 1000), ("tensor-large", 10 * million // (3 * TENSOR_RANK))]:
        job = Job("gradient", "tensor", 3 * TENSOR_RANK * length, steps=2)
        title = f"`tensor` gradient, n = {job.n:,}, rank {TENSOR_RANK}, {written(10 * million)} entries"
        yield Row(name, title, against(job, dict.fromkeys([COMPILED, JAX], 3)), shape=(length, 10 * million, 0))

    job = Job("adam", "chained.formula", 10 * million, steps=10)
    yield Row("adam", f"`adam` iteration, `chained.formula`, n = {written(job.n)}", against(job, {COMPILED: 1}), 1e-9)

    # The timed iterations have all their pairs. The line searches differ, so only the decreases in f are compared.
    job = Job("lbfgs", "spread", million, steps=20, skip=10)
    yield Row("lbfgs", f"`lbfgs` iteration, 10 pairs, `spread`, n = {written(job.n)}", against(job, {GONUM: 3, NUMPY: 10}), 1e-4)

    side = math.isqrt(shrink)
    users, items, ratings = shape = 69_878 // side, 10_677 // side, 10_000_054 // shrink
    job = Job("gradient", "completion", (users + items) * RANK, steps=5)
    title = f"`completion` gradient, {users:,} x {items:,}, {ratings:,} synthetic ratings, rank {RANK}"
    yield Row("completion", title, against(job, ahead_of_all | {NUMPY: 14}), shape=shape)

    yield from network_rows(shrink, mnist)

    for n, runs in [(10, 500), (1000, 50)]:
        job = Job("whole", "quartic", n, steps=runs // side, eta=0.25)
        yield Row(f"whole-{n}", f"whole `pgd` run, `quartic`, n = {n}, harness included", against(job, {PLAIN: 0.5}))

    def flat(name: str, title: str, jobs: dict[str, Job]) -> Row:
        base, other = (Entry(label, OURS, job) for label, job in jobs.items())
        return Row(name, title, [base, replace(other, least=0.8, most=1.2)], tolerance=None, per_element=True)

    for work in ["ragd", "pgd"]:
        sizes = {f"n = {written(n)}": Job(work, "quartic", n, steps=10) for n in [10 * million, 100 * million]}
        yield flat(f"flat-size-{work}", f"`{work}` iteration for each element, `quartic`", sizes)
        # By the end all coordinates but one would be subnormal. The vectors fit in the cache, where that shows most.
        early = Job(work, "quartic", million // 10, steps=512, eta=0.5)
        ages = {"steps 1 to 512": early, "steps 3585 to 4096": replace(early, steps=4096, skip=3584)}
        yield flat(f"flat-late-{work}", f"`{work}` iteration for each element, `quartic`, n = {written(early.n)}", ages)


def sif_rows(shrink: int, folder: str) -> Iterator[Row]:
    """Yield a row for each of SIF_PROBLEMS, whose files are in the folder."""
    for name in SIF_PROBLEMS.split():
        n = 10**6 // shrink - name.startswith("DIXMAAN")
        job = Job("gradient", str(Path(folder, name + ".SIF")), n, steps=20)
        yield Row(f"sif-{name}", f"`{name}` gradient, n = {n:,}", against(job, {SIF2JAX: 1}), 1e-6)
