"""Evaluates scalar CasADi expressions, and their derivatives, on whole arrays.

CasADi's own `map` interprets an expression once for each sample. Running its instructions once, on
NumPy arrays, is several times faster and needs no compiler.
"""

import operator
from collections.abc import Callable, Container, Iterable, Sequence

import casadi
import numpy as np

from ..arrays import Array, Value
from .graph import NONE, Graph
from .smooth import array_arcsinh

Symbols = Sequence[casadi.SX]
_CHEAP = (casadi.OP_ADD, casadi.OP_SUB, casadi.OP_MUL, casadi.OP_DIV)
_LEAVES = (casadi.OP_INPUT, casadi.OP_CONST)
_ARITHMETIC = operator.add, operator.sub, operator.mul, operator.truediv
_BY_NUMPY = ("sqrt", "exp", "expm1", "log", "log1p", "atan", "tanh", "fabs", "sign", "pow")
_OPERATIONS: dict[int, Callable[..., Value]] = dict(zip(_CHEAP, _ARITHMETIC, strict=True))
_OPERATIONS |= {getattr(casadi, f"OP_{name.upper()}"): getattr(np, name) for name in _BY_NUMPY}
_OPERATIONS |= {casadi.OP_ASINH: array_arcsinh, casadi.OP_CONSTPOW: np.power}


def _needed(graph: Graph, wanted: Iterable[int], given: Container[int] = ()) -> list[int]:
    """The wanted nodes and all that they need, in order, but nothing behind one that is given."""
    needed = {*wanted, NONE}
    for place in range(max(needed), NONE, -1):
        code, first, second = graph.nodes[place]
        if place in needed and place not in given and code not in _LEAVES:
            needed.update((int(first), second))
    return sorted(needed - {NONE})


class _Program:
    """Computes the `wanted` nodes of a graph from the `given` ones.

    A result takes the slot of an array that is no longer needed, so few are alive at a time.
    """

    def __init__(self, graph: Graph, given: Sequence[int], wanted: Sequence[int]) -> None:
        slot_of = {node: slot for slot, node in enumerate(given)} | {NONE: NONE}
        self._blanks: list[Value] = []
        steps = []
        for node in _needed(graph, wanted, slot_of):
            code, first, second = graph.nodes[node]
            if code == casadi.OP_CONST:
                slot_of[node] = len(given) + len(self._blanks)
                self._blanks.append(np.float64(first))
            elif node not in slot_of:
                steps.append((node, code, int(first), second))
        last_use = {operand: node for node, _, *operands in steps for operand in operands}
        last_use |= dict.fromkeys([*wanted, NONE], NONE)
        free: list[int] = []
        self._steps = []
        for node, code, first, second in steps:
            done = (operand for operand in {first, second} if last_use[operand] == node)
            free += [slot_of[operand] for operand in done if graph.is_array[operand]]
            if free and graph.is_array[node]:
                slot_of[node] = free.pop()
            else:
                slot_of[node] = len(given) + len(self._blanks)
                self._blanks.append(None)
            self._steps.append((_OPERATIONS[code], slot_of[node], slot_of[first], slot_of[second]))
        self._blanks.append(np.float64(1))  # in the last slot, where a missing node points
        self._wanted = [slot_of[node] for node in wanted]

    def __call__(self, given: Sequence[Value]) -> list[Value]:
        slots = [*given, *self._blanks]
        for operation, to, first, second in self._steps:
            if second == NONE:
                slots[to] = operation(slots[first])
            else:
                slots[to] = operation(slots[first], slots[second])
        return [slots[slot] for slot in self._wanted]


def _graph(inputs: Symbols, is_array: Sequence[bool], values: Iterable[Value]) -> Graph:
    outputs = casadi.densify(casadi.SX(casadi.vertcat(*values)))
    return Graph(casadi.Function("f", [casadi.vertcat(*inputs)], [outputs]), is_array)


class Vectorised:
    """`values` and `derivatives` as functions of `numbers` and `arrays`. All are scalar SX.

    The derivatives are computed only on request, and reuse every costly result among the values.
    """

    def __init__(
        self, numbers: Symbols, arrays: Symbols, values: Sequence[Value], derivatives: casadi.SX
    ) -> None:
        is_array = [False] * len(numbers) + [True] * len(arrays)
        graph = _graph([*numbers, *arrays], is_array, [*values, derivatives])
        self._count = len(values)
        of_values = [graph.whole(value) for value in graph.outputs[: self._count]]
        pairs = ((graph.signed_factor(each), each.array) for each in graph.outputs[self._count :])
        of_derivatives = [node for pair in pairs for node in pair]
        given = range(len(is_array))
        codes = {node: graph.nodes[node].code for node in _needed(graph, of_values)}
        costly = {node for node in codes if not graph.is_array[node] or codes[node] not in _CHEAP}
        computed = {node for node in costly if codes[node] not in _LEAVES}
        reused = [node for node in _needed(graph, of_derivatives, computed) if node in computed]
        self._values = _Program(graph, given, [*of_values, *reused])
        self._derivatives = _Program(graph, [*given, *reused], of_derivatives)

    def __call__(
        self, numbers: Iterable[Value], arrays: Sequence[Value], shape: tuple[int, ...]
    ) -> tuple[list[Value], Callable[[], Array]]:
        """The values, and a function that gives the derivatives, a row for each.

        Each of `arrays` has that `shape`, or is one number, and so is each value.
        """
        arguments = [*numbers, *arrays]
        results = self._values(arguments)

        def derivatives() -> Array:
            parts = self._derivatives([*arguments, *results[self._count :]])
            rows = np.empty((len(parts) // 2, *shape))
            for row, factor, array in zip(rows, parts[::2], parts[1::2], strict=True):
                np.multiply(factor, array, out=row)
            return rows

        return results[: self._count], derivatives


def traced(
    function: Callable[..., Sequence[Value]], is_array: Sequence[bool]
) -> Callable[[Sequence[Value]], list[Value]]:
    """A function of numbers and arrays, for a caller that comes many times.

    It keeps only the operations that its results need, and does each of them once.
    """
    symbols = [casadi.SX.sym("argument") for _ in is_array]
    graph = _graph(symbols, is_array, function(*symbols))
    return _Program(graph, range(len(symbols)), [graph.whole(value) for value in graph.outputs])


class Pointwise:
    """One SX column as a function of another, for so few points that CasADi itself is the quicker.

    It reads and writes its own arrays, since converting arguments would take longer than the work.
    """

    def __init__(self, inputs: casadi.SX, outputs: casadi.SX) -> None:
        self._function = casadi.Function("f", [inputs], [casadi.densify(outputs)])
        self._point, self._result = np.empty(inputs.numel()), np.empty(outputs.numel())
        self._buffer, self._evaluate = self._function.buffer()
        self._buffer.set_arg(0, self._point.data)
        self._buffer.set_res(0, self._result.data)

    def __call__(self, *parts: Value) -> Array:
        """The function's value at the point that `parts` make up, end to end."""
        np.concatenate(parts, axis=None, out=self._point)
        self._evaluate()
        return self._result.copy()
