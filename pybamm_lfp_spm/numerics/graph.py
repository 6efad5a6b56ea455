"""A CasADi function's instructions, rewritten to need few operations on whole arrays.

Some inputs are numbers and some are arrays, and an operation on numbers costs next to nothing. So
signs and numeric factors are carried beside each array, and applied only where they must be. That
spares most of the chain rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi

NONE = -1  # in place of a node: no second operand, a factor of one, or no array


class Node(NamedTuple):
    """An operation on earlier nodes. For an input or a constant, `first` is its place or value."""

    code: int
    first: float
    second: int = NONE


class Product(NamedTuple):
    """A value as sign x factor x array. The last two are nodes, and either may be missing."""

    sign: int
    factor: int
    array: int


class Graph:
    """A function's instructions as a graph with numeric factors folded out.

    The function has one input, each of whose entries `is_array` or else a number. The `nodes` can
    be computed in their order, and no two are alike. `outputs` has a product for each entry.
    """

    def __init__(self, function: casadi.Function, is_array: Sequence[bool]) -> None:
        self.nodes: list[Node] = []
        self.is_array: list[bool] = []
        self._known: dict[Node, int] = {}
        for place, kind in enumerate(is_array):
            self._node(Node(casadi.OP_INPUT, place), kind)
        outputs, work = {}, {}
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            to = function.instruction_output(k)
            if code == casadi.OP_CONST:
                work[to[0]] = self._product(self._constant(function.instruction_constant(k)))
                continue
            source = function.instruction_input(k)
            if code == casadi.OP_INPUT:
                work[to[0]] = self._product(source[1])
            elif code == casadi.OP_OUTPUT:
                outputs[to[1]] = work[source[0]]
            else:
                work[to[0]] = self._result(code, *(work[slot] for slot in source))
        self.outputs = [outputs[place] for place in range(len(outputs))]

    def _node(self, node: Node, is_array: bool) -> int:
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
            self.is_array.append(is_array)
        return self._known[node]

    def _constant(self, value: float) -> int:
        return self._node(Node(casadi.OP_CONST, value), False)

    def _operation(self, code: int, first: int, second: int = NONE) -> int:
        if code in (casadi.OP_ADD, casadi.OP_MUL) and first > second:
            first, second = second, first
        is_array = self.is_array[first] or (second != NONE and self.is_array[second])
        return self._node(Node(code, first, second), is_array)

    def _times(self, first: int, second: int) -> int:
        if NONE in (first, second):
            return max(first, second)
        return self._operation(casadi.OP_MUL, first, second)

    def _over(self, first: int, second: int) -> int:
        if second == NONE:
            return first
        first = self._constant(1.0) if first == NONE else first
        return self._operation(casadi.OP_DIV, first, second)

    def _product(self, node: int, sign: int = 1) -> Product:
        return Product(sign, NONE, node) if self.is_array[node] else Product(sign, node, NONE)

    def signed_factor(self, value: Product) -> int:
        if value.sign > 0:
            return value.factor
        return self._times(self._constant(-1.0), value.factor)

    def whole(self, value: Product) -> int:
        """The node that holds all of a value."""
        return self._times(self.signed_factor(value), value.array)

    def _sum(self, a: Product, b: Product) -> Product:
        code = casadi.OP_ADD if a.sign == b.sign else casadi.OP_SUB
        if a.factor == b.factor and NONE not in (a.array, b.array):
            return a._replace(array=self._operation(code, a.array, b.array))
        sizes = self._times(a.factor, a.array), self._times(b.factor, b.array)
        if a.sign < b.sign:
            return self._product(self._operation(code, *sizes[::-1]))
        return self._product(self._operation(code, *sizes), a.sign)

    def _result(self, code: int, a: Product, b: Product | None = None) -> Product:
        match code, b:
            case casadi.OP_NEG, None:
                return a._replace(sign=-a.sign)
            case casadi.OP_TWICE, None:
                return self._result(casadi.OP_MUL, a, self._product(self._constant(2.0)))
            case casadi.OP_SQ, None:
                return self._result(casadi.OP_MUL, a, a)
            case casadi.OP_INV, None:
                return self._result(casadi.OP_DIV, Product(1, NONE, NONE), a)
            case casadi.OP_ADD, Product():
                return self._sum(a, b)
            case casadi.OP_SUB, Product():
                return self._sum(a, b._replace(sign=-b.sign))
            case casadi.OP_MUL | casadi.OP_DIV, Product():
                join = self._times if code == casadi.OP_MUL else self._over
                return Product(a.sign * b.sign, join(a.factor, b.factor), join(a.array, b.array))
        second = NONE if b is None else self.whole(b)
        return self._product(self._operation(code, self.whole(a), second))
