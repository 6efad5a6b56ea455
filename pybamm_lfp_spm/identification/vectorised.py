"""Evaluates a scalar CasADi function on whole arrays.

CasADi's own `map` interprets the expression once for each sample. Running the same instruction
list once, on NumPy arrays, is several times faster and needs no compiler. Whatever depends on
parameters alone stays scalar, and so costs nothing.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache

import casadi
import numpy as np

from ..arrays import Array, Value
from ..physics.smooth import array_arcsinh

_FEW = 40  # samples
_OPERATIONS: dict[int, Callable[..., Value]] = {
    casadi.OP_ADD: operator.add,
    casadi.OP_SUB: operator.sub,
    casadi.OP_MUL: operator.mul,
    casadi.OP_DIV: operator.truediv,
    casadi.OP_NEG: operator.neg,
    casadi.OP_SQ: lambda x: x * x,
    casadi.OP_TWICE: lambda x: x + x,
    casadi.OP_INV: lambda x: 1 / x,
    casadi.OP_SQRT: np.sqrt,
    casadi.OP_EXP: np.exp,
    casadi.OP_LOG: np.log,
    casadi.OP_ATAN: np.arctan,
    casadi.OP_ASINH: array_arcsinh,
    casadi.OP_TANH: np.tanh,
    casadi.OP_FABS: np.abs,
    casadi.OP_SIGN: np.sign,
    casadi.OP_HYPOT: np.hypot,
    casadi.OP_POW: np.power,
    casadi.OP_CONSTPOW: np.power,
    casadi.OP_EXPM1: np.expm1,
    casadi.OP_LOG1P: np.log1p,
    casadi.OP_FMIN: np.fmin,
    casadi.OP_FMAX: np.fmax,
}


@cache
def _operation(code: int, operands: int) -> Callable[..., Value]:
    """NumPy's function for an operation, or else CasADi's own, which is slower."""
    if code in _OPERATIONS:
        return _OPERATIONS[code]
    symbols = [casadi.SX.sym("operand") for _ in range(operands)]
    build = casadi.SX.binary if operands == 2 else casadi.SX.unary
    function = casadi.Function("operation", symbols, [build(code, *symbols)])

    def on_arrays(*arguments: Value) -> Value:
        arrays = np.broadcast_arrays(*arguments)
        rows = (array.reshape(1, -1) for array in arrays)
        return function(*rows).full().reshape(arrays[0].shape)[()]

    return on_arrays


class Vectorised:
    """`outputs` as a function of `inputs`; all are scalar SX, and any argument may be an array."""

    def __init__(self, inputs: Sequence[casadi.SX], outputs: Sequence[Value]) -> None:
        stacked = casadi.densify(casadi.SX(casadi.vertcat(*outputs)))
        function = casadi.Function("f", [casadi.vertcat(*inputs)], [stacked], {"cse": True})
        self._function = function
        self._slots: list[Value] = []
        self._program: list[tuple[Callable[..., Value] | None, int, int, int]] = []

    def _compile(self) -> None:
        function = self._function
        # Slots hold, in order: CasADi's work vector, the inputs, the outputs, the constants.
        self._inputs = slice(function.sz_w(), function.sz_w() + function.numel_in())
        self._outputs = slice(self._inputs.stop, self._inputs.stop + function.numel_out())
        self._slots = [None] * self._outputs.stop
        held_in: dict[int, int] = {}  # a constant or an input is read from its own slot
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            to, source = function.instruction_output(k), function.instruction_input(k)
            if code == casadi.OP_CONST:
                held_in[to[0]] = len(self._slots)
                self._slots.append(np.float64(function.instruction_constant(k)))
            elif code == casadi.OP_INPUT:
                held_in[to[0]] = self._inputs.start + source[1]
            elif code == casadi.OP_OUTPUT:
                self._program.append((None, self._outputs.start + to[1], held_in[source[0]], -1))
            else:
                first, second = held_in[source[0]], held_in[source[1]] if source[1:] else -1
                self._program.append((_operation(code, len(source)), to[0], first, second))
                held_in[to[0]] = to[0]

    def __call__(self, *arguments: Value) -> list[Value]:
        if not self._slots:
            self._compile()
        slots = self._slots.copy()
        slots[self._inputs] = arguments
        for operation, to, first, second in self._program:
            if second >= 0:
                slots[to] = operation(slots[first], slots[second])  # type: ignore[misc]
            elif operation is None:
                slots[to] = slots[first]
            else:
                slots[to] = operation(slots[first])
        return slots[self._outputs]

    def few(self, arguments: Sequence[Value], count: int) -> Array:
        """A row for each output, by CasADi itself, which is the quicker for a few samples."""
        table = np.empty((len(arguments), count))
        for row, argument in zip(table, arguments, strict=True):
            row[:] = argument
        return self._function(table).full()


class Differentiated:
    """One scalar expression on arrays, with or without its exact gradient."""

    def __init__(
        self, expression: Value, variables: Sequence[casadi.SX], data: Sequence[casadi.SX]
    ) -> None:
        inputs = [*variables, *data]
        gradient = casadi.gradient(casadi.SX(expression), casadi.vertcat(*variables))
        self.value = Vectorised(inputs, [expression])
        self._both = Vectorised(inputs, [expression, *casadi.vertsplit(gradient)])

    def __call__(self, *arguments: Value) -> tuple[Value, Value]:
        """The values, and the gradient with a row for each variable."""
        count = max((a.size for a in arguments if isinstance(a, np.ndarray)), default=0)
        if 0 < count <= _FEW:
            both = self._both.few(arguments, count)
            return both[0], both[1:]
        value, *partials = self._both(*arguments)
        gradient = np.empty((len(partials), *np.shape(value)))
        for row, partial in enumerate(partials):
            gradient[row] = partial
        return value, gradient
