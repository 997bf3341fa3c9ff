"""The run of a compiled method, whose vectors stay on the backend."""

from collections.abc import Mapping
from typing import Any, NoReturn

from numpy.typing import ArrayLike

from ._link import Link, Vector
from ._resident import Resident, resident
from ._run import Batch, Run, store
from ._tape import Node, Tape


class CompiledRun(Run):
    """A Run whose start and gradients are Resident. It takes arrays too, and copies them to the backend."""

    def __init__(self, link: Link, variables: Mapping[str, str], greeting: str) -> None:
        super().__init__(link, variables, greeting)
        self._tape = Tape(self._ask)
        # The harness's answer at any moment, so its vector must not be used again.
        self._iterate = Resident(self, Node(0))
        self.start: Any = self._iterate.copy()
        self._noted: set[str] = set()

    def _upload(self, values: Vector) -> Node:
        store(self._x, values, "a vector")
        number = self._tape.vacant()
        self._ask(f"put {number}")
        return Node(number)

    def _download(self, node: Node, purpose: str) -> Vector:
        if purpose not in self._noted:
            self._noted.add(purpose)
            self.note(f"the method copies vectors to NumPy for {purpose}, which is not compiled")
        self._ask(f"get {self._tape.number(node)}")
        return self._g.copy()

    def _with(self, *vectors: Resident) -> str:
        return f"with {' '.join(str(self._tape.number(vector._node)) for vector in vectors)}: "

    def value(self, x: ArrayLike, batch: Batch | int | None = None) -> float:
        point = resident(self, x)
        return self._evaluate(self._with(point) + "value", batch)

    def gradient(self, x: ArrayLike, batch: Batch | int | None = None) -> tuple[float, Any]:
        point = resident(self, x)
        self._tape.flush()  # it may free a vector for the gradient
        gradient = Resident(self, Node(self._tape.vacant()))
        f = self._evaluate(self._with(point, gradient) + "gradient", batch)
        self.gradient_norm = self._header[1]
        return f, gradient

    def hessian(self, x: ArrayLike, v: ArrayLike) -> Any:
        point, product = resident(self, x), +resident(self, v)  # a vector of its own, as the harness overwrites it
        self._ask(self._with(point, product) + "hessian")
        return product

    def iterate(self, x: ArrayLike) -> None:
        point = resident(self, x).copy()
        self._ask(self._with(point) + "iterate")
        self._iterate = point

    def _end(self, x: ArrayLike, request: str) -> NoReturn:
        point = resident(self, x)
        self._finish(self._with(point) + request)
