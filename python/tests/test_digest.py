import functools
import os
import subprocess
import sys

import numpy as np
import pytest
from samples import stored

import saddlebench as sb
from saddlebench._digest import digest

SOURCE = """
import dataclasses, enum, functools, threading
import numpy as np
SCALE, UNUSED = 2.0, 1
TABLE = {"rows": np.arange(6.0).reshape(2, 3), "names": {"a", "b", "c"}, "lock": threading.Lock()}
class Kind(enum.Enum):
    A = 1
@dataclasses.dataclass
class Weights:
    first: float = 3
    def total(self):
        return self.first + 4
    @property
    def more(self):
        return 5
WEIGHTS = Weights(6)
@functools.lru_cache
def helper(k):
    return 7 if k == 0 else helper(k - 1)
def make(shift):
    def f(x, power=8):
        return np.sin(x) * SCALE + TABLE["rows"].sum() + WEIGHTS.total() + sum(helper(k) for k in range(2)) + shift + Kind.A.value
    return f
f = make(9)
"""


def digest_of(source):
    space = {"__name__": "__main__"}
    exec(source, space)
    before = digest(space["f"])
    space["f"](1.0)
    assert digest(space["f"]) == before
    return before


@pytest.mark.parametrize(
    "old, new",
    [("2.0", "2.5"), ("arange(6.0)", "ones(6)"), ("(2, 3)", "(3, 2)"), ('"c"', '"d"'), ("+ 4", "- 4"), ("return 5", "return 6")]
    + [
        ("Weights(6)", "Weights(7)"),
        ("return 7", "return 8"),
        ("=8", "=9"),
        ("make(9)", "make(9.0)"),
        ("sin", "cos"),
        ("A = 1", "A = 2"),
    ],
)
def test_whatever_a_function_reaches_counts(old, new):
    assert old in SOURCE and digest_of(SOURCE.replace(old, new)) != digest_of(SOURCE)


def test_the_settings_of_a_wrapper_count():
    class Scaled:
        def __init__(self, function, scale):
            functools.update_wrapper(self, function)
            self.scale = scale

        def __call__(self, x):
            return self.scale * self.__wrapped__(x)

    def power(x, k=2):
        return x**k

    def bound(k):
        return functools.update_wrapper(functools.partial(power, k=k), power)

    assert digest(Scaled(power, 2)) == digest(Scaled(power, 2)) != digest(Scaled(power, 3))
    assert digest(bound(2)) == digest(bound(2)) != digest(bound(3))


def test_comments_places_and_other_globals_do_not_count():
    assert digest_of("\n\n# a comment" + SOURCE.replace("2.0, 1", "2.0, 2").replace("    def f(", "\n    def f(")) == digest_of(
        SOURCE
    )


def test_another_process_agrees_and_sees_edits_to_modules(tmp_path):
    script = SOURCE + "import mine\ndef g():\n    import late\n    return f, mine.used(), late\n"
    script += "from saddlebench._digest import digest\nprint(digest(g))"
    (tmp_path / "main.py").write_text(script)

    def in_process(seed, used=1, unused=1, late=1):
        (tmp_path / "mine.py").write_text(f"def used():\n    return {used}\ndef unused():\n    return {unused}\n")
        (tmp_path / "late.py").write_text(f"value = {late}\n")
        return subprocess.check_output([sys.executable, "-B", "main.py"], env=os.environ | {"PYTHONHASHSEED": str(seed)})

    first = in_process(1)
    assert in_process(2, unused=2) == first
    assert len({first, in_process(1, used=2), in_process(1, late=2)}) == 3


def test_an_edit_reruns_that_function_alone():
    def suite(scale, eta):
        bowl = sb.problem(lambda x: (scale * x @ x, 2 * scale * x), start=np.ones(2))
        step = sb.method(lambda run: run.start - eta * run.gradient(run.start)[1])
        return stored(sb.run([bowl, "engval1"], [step, "lbfgs"], n=2, seeds=3))

    assert [suite(1, 0.1), suite(1, 0.1), suite(2, 0.1), suite(2, 0.2), suite(1, 0.1)] == [12, 12, 18, 24, 24]
