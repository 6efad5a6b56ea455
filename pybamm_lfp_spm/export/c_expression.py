"""Scalar CasADi expressions as static C functions, in either precision.

CasADi's own generator writes double constants and double calls, and gives its helpers global names.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi
import numpy as np

from ..arrays import Value

_OPERATORS = {
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_TWICE: "{0} + {0}",
    casadi.OP_INV: "1 / {0}",
    casadi.OP_LT: "(real)({0} < {1})",
    casadi.OP_LE: "(real)({0} <= {1})",
}
_FUNCTIONS = {
    **{
        getattr(casadi, f"OP_{name.upper()}"): name
        for name in ("sqrt", "exp", "expm1", "log", "log1p", "tanh", "atan", "asinh", "fabs", "pow")
    },
    casadi.OP_CONSTPOW: "pow",
}


class Precision(NamedTuple):
    real: str  # the C type
    suffix: str  # of its constants, and of libm's functions

    def constant(self, value: float) -> str:
        number = np.float32(value) if self.suffix else np.float64(value)
        return np.format_float_scientific(number, trim="0") + self.suffix

    def constants(self, values: Sequence[float]) -> str:
        return ", ".join(map(self.constant, values))


PRECISIONS = {"double": Precision("double", ""), "single": Precision("float", "f")}


def c_function(
    name: str, inputs: Sequence[casadi.SX], outputs: Sequence[Value], precision: Precision
) -> str:
    """`static void name(const real in[], real out[])`."""
    stacked = casadi.densify(casadi.SX(casadi.vertcat(*outputs)))
    function = casadi.Function(name, [casadi.vertcat(*inputs)], [stacked], {"cse": True})
    lines, slots = [], set()
    for k in range(function.n_instructions()):
        code, to = function.instruction_id(k), function.instruction_output(k)
        source = function.instruction_input(k)
        if code == casadi.OP_OUTPUT:
            lines.append(f"out[{to[1]}] = w{source[0]};")
            continue
        operands = [f"w{slot}" for slot in source]
        if code == casadi.OP_CONST:
            value = precision.constant(function.instruction_constant(k))
        elif code == casadi.OP_INPUT:
            value = f"in[{source[1]}]"
        elif code in _OPERATORS:
            value = _OPERATORS[code].format(*operands)
        else:
            value = f"{_FUNCTIONS[code]}{precision.suffix}({', '.join(operands)})"
        slots.add(to[0])
        lines.append(f"w{to[0]} = {value};")
    declared = [f"real {', '.join(f'w{slot}' for slot in sorted(slots))};"] if slots else []
    body = "".join(f"  {line}\n" for line in (*declared, "(void)in, (void)out;", *lines))
    return f"static void {name}(const real in[], real out[]) {{\n{body}}}\n"
