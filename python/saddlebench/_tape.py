"""Element-wise work on vectors that the harness holds. It is recorded, and then done in one compiled sweep."""

from collections.abc import Callable, Iterable, Sequence

# The limits of a rule, and what keeps its text within a line of the protocol.
_MOST_VECTORS, _MOST_SCALARS, _MOST_OPERATIONS = 9, 16, 80


class Node:
    """A vector's value, which never changes: stored under a number of the harness's, or pending as an operation."""

    __slots__ = ("holders", "number", "operands", "template")

    def __init__(self, number: int | None, template: str = "", operands: Sequence["Node | float"] = ()) -> None:
        self.number, self.template, self.operands = number, template, operands
        self.holders = 0


class Tape:
    """Gives nodes their vectors. Whoever needs a node's value later must `hold` it, and `release` it in the end."""

    def __init__(self, ask: Callable[[str], str]) -> None:
        self._ask = ask
        self._pending: list[Node] = []
        # The stored nodes that the pending ones read, in order, and how many scalars they have.
        self._inputs: dict[Node, None] = {}
        self._scalars = 0
        self._free: list[int] = []
        self._rules: dict[tuple[object, ...], str] = {}

    def hold(self, node: Node) -> Node:
        node.holders += 1
        return node

    def release(self, node: Node) -> None:
        node.holders -= 1
        if node.holders == 0 and node.number is not None and node not in self._inputs:
            self._free.append(node.number)

    def vacant(self) -> int:
        """Return the number of a vector that holds no node."""
        return self._free.pop() if self._free else int(self._ask("new").removeprefix("ok "))

    def record(self, template: str, operands: Sequence[Node | float]) -> Node:
        """Return the node of a formula with {} for each operand. The operands must be held."""
        scalars = sum(type(operand) is float for operand in operands)
        if self._is_full(len(operands) - scalars, scalars):
            self.flush()
        self._scalars += scalars
        for operand in operands:
            if isinstance(operand, Node) and operand.number is not None:
                self._inputs[operand] = None
        self._pending.append(Node(None, template, operands))
        return self._pending[-1]

    def _is_full(self, vectors: int, scalars: int) -> bool:
        """Report whether one more operation might take the rule past a limit."""
        if self._scalars + scalars > _MOST_SCALARS or len(self._pending) == _MOST_OPERATIONS:
            return True
        room = _MOST_VECTORS - len(self._inputs) - vectors - 1
        if room < 0 or len(self._pending) <= room:
            return room < 0
        results = sum(node.holders > 0 for node in self._pending)
        return results - sum(node.holders == 0 for node in self._inputs) > room

    def number(self, node: Node) -> int:
        """Return the vector that holds a node, and do the pending work if that is needed."""
        if node.number is None:
            self.flush()
        assert node.number is not None
        return node.number

    def total(self, template: str, operands: Sequence[Node | float]) -> float:
        """Return the sum of a formula over the elements. The pending work is done in the same sweep."""
        return float(self.flush(self.record(template, operands)).removeprefix("ok "))

    def flush(self, summed: Node | None = None) -> str:
        """Store every pending node that is held, and return the harness's answer."""
        results = [node for node in self._pending if node.holders]
        work = _needed(self._pending, [*results, summed] if summed else results)
        inputs = list(self._inputs)
        # A result overwrites an input that nobody needs any more, which saves memory traffic.
        spent = [place for place, node in enumerate(inputs) if node.holders == 0]
        places = spent[: len(results)] + [len(inputs) + k for k in range(len(results) - len(spent))]
        numbers = [self.number(node) for node in inputs] + [self.vacant() for _ in places[len(spent) :]]
        answer = self._apply(inputs, work, dict(zip(places, results, strict=True)), summed, numbers) if work else ""
        for place, node in zip(places, results, strict=True):
            node.number, node.operands = numbers[place], ()
        self._pending, self._inputs, self._scalars = [], {}, 0
        self._free += [numbers[place] for place in spent[len(results) :]]
        return answer

    def _apply(
        self, inputs: list[Node], work: list[Node], stored: dict[int, Node], summed: Node | None, numbers: list[int]
    ) -> str:
        """Run the work as a rule on the vectors of those numbers. `stored` has the results by their place among them."""
        names = {node: f"v{place}" for place, node in enumerate(inputs)} | {node: f"t{k}" for k, node in enumerate(work)}
        scalars: list[float] = []
        statements = []
        for node in work:
            words = []
            for operand in node.operands:
                if isinstance(operand, Node):
                    words.append(names[operand])
                else:
                    words.append(f"s{len(scalars)}")
                    scalars.append(operand)
            statements.append(f"let {names[node]} = {node.template.format(*words)}")
        statements += [f"v{place} = {names[node]}" for place, node in stored.items()]
        if summed:
            statements.append(f"return sum({names[summed]})")
        key = len(numbers), *statements
        if key not in self._rules:
            heads = [_declare("vectors", "v", len(numbers)), *([_declare("scalars", "s", len(scalars))] if scalars else [])]
            self._rules[key] = self._ask("rule " + "; ".join(heads + statements)).removeprefix("ok ")
        return self._ask(" ".join(["apply", self._rules[key], *map(repr, numbers + scalars)]))


def _needed(pending: Sequence[Node], goals: Iterable[Node]) -> list[Node]:
    """Return the pending nodes on which the goals depend, in their order."""
    needed: set[Node | float] = set(goals)
    for node in reversed(pending):
        if node in needed:
            needed.update(node.operands)
    return [node for node in pending if node in needed]


def _declare(keyword: str, letter: str, count: int) -> str:
    return f"{keyword} {', '.join(f'{letter}{k}' for k in range(count))}"
