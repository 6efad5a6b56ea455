"""A model's time step and its SoC estimator as C: our templates, around generated equations."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template
from textwrap import fill
from typing import Any
from zlib import crc32

from ..errors import InputError
from ..estimation import counting, grid_filter, hypothesis, limits, offset
from ..estimation.belief import Belief, Summary
from ..estimation.status import MEANINGS, MOST_RATE, POSSIBLE_VOLTS, Status, Trained
from ..estimation.tracking import Tracking
from ..numerics.paths import flattened
from ..physics.model import Model
from ..physics.symbolic import initial_state, state_names
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from . import c_equations
from .c_equations import PRECISIONS, Precision, c_function
from .writing import not_ours, text_at

_PARTS = ("model", "grid", "estimator", "limits")


def filled(template: str, fields: dict[str, Any]) -> str:
    return Template(files(__package__).joinpath(template).read_text("utf-8")).substitute(fields)


def _model_fields(model: Model, precision: Precision) -> dict[str, Any]:
    lags = model.lags_at_rest
    modes = [lag.modes(model.modes) for lag in lags.values()]
    values = state_names(model)
    # Doubles are fine enough for any step, and their state is then that of `casadi_step`.
    carries = precision.real == "float"
    states = [f"[{k}] {name}" for k, name in enumerate(values)]
    if carries:
        states.append(f"[{len(values)}] onward: what rounding has taken from each of those")
    own = [list(lags).index(name) for name in model.lags_by_level]
    empty, full = model.end_voltages
    return {
        "capacity": f"{model.capacity:.4f}",
        "empty": f"{empty:.3f}",
        "full": f"{full:.3f}",
        "states": "\n".join(f" *   {state}" for state in states),
        "state_count": len(values) * (1 + carries),
        "value_count": len(values),
        "carries": int(carries),
        "lag_count": len(lags),
        "lag_of": ", ".join(str(k) for k, lag in enumerate(modes) for _ in lag.speeds),
        "speeds": precision.constants([speed for lag in modes for speed in lag.speeds]),
        "weights": precision.constants([weight for lag in modes for weight in lag.weights]),
        "rest": precision.constants(initial_state(model, 0.0).tolist()),
        "soc_per_coulomb": precision.constant(1 / (3600 * model.capacity)),
        "amp_hours": precision.constant(model.capacity),
        "most_amperes": precision.constant(MOST_RATE * model.capacity),
        "lower_voltage": precision.constant(model.equilibrium.lower_voltage),
        "upper_voltage": precision.constant(model.equilibrium.upper_voltage),
        "own_count": len(own),
        "own_slots": max(len(own), 1),  # C has no empty arrays
        "own_lags": ", ".join(map(str, [*own, 0])),
    }


def _estimator_fields(precision: Precision) -> dict[str, Any]:
    """The estimator's public constants, each under its name in lower case, and its sizes."""
    modules = (counting, grid_filter, hypothesis, limits, offset)
    numbers = {k.lower(): v for module in modules for k, v in vars(module).items() if k.isupper()}
    numbers |= {"coldest": COLDEST + ZERO_CELSIUS, "hottest": HOTTEST + ZERO_CELSIUS, "half": 0.5}
    numbers |= {"least_volts": POSSIBLE_VOLTS[0], "most_volts": POSSIBLE_VOLTS[1]}
    return {
        **{name: value for name, value in numbers.items() if type(value) is int},
        **{name: precision.constant(v) for name, v in numbers.items() if type(v) is float},
        **{str(flag.name): flag.value for flag in Status},
        "error_count": len(hypothesis.FIRST_ERRORS),
        "belief_count": len(flattened(Belief.at_the_start(-1.0))),
        "interval_count": len(counting.Interval._fields),
        "summary_count": len(Summary._fields),
        "tracking_count": len(flattened(Tracking())),
        "first_errors": precision.constants(hypothesis.FIRST_ERRORS),
    }


def _statuses(prefix: str) -> str:
    lines = []
    for flag in Status:
        meaning = MEANINGS[flag][0].upper() + MEANINGS[flag][1:]
        lines += [fill(f"{meaning}. */", 100, initial_indent="/* ", subsequent_indent=" * ")]
        name = f"{prefix}_{flag.name}"
        lines += [f"#ifndef {name}", f"#define {name} {flag.value}", "#endif"]
    return "\n".join(lines)


def identifier(path: Path) -> str:
    """A name in C, after a file's."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", path.stem)
    return name if name[:1].isalpha() else f"cell_{name}"


def _fields(
    model: Model, precision: Precision, equations: c_equations.Expressions
) -> dict[str, Any]:
    return {
        **_estimator_fields(precision),
        **_model_fields(model, precision),
        "real": precision.real,
        "f": precision.suffix,
        "reference": precision.constant(model.temperature),
        "equations": "\n".join(c_function(k, *parts, precision) for k, parts in equations.items()),
    }


def private_model(model: Model) -> str:
    """The model alone, with its heat, as C in which every name is local to its file."""
    every = c_equations.of_the_model(model)
    equations = {name: every[name] for name in ("drives", "terminal_voltage")}
    fields = _fields(model, PRECISIONS["double"], equations | c_equations.of_the_heat(model))
    header = "enum {{ CELL_STATES = {state_count}, CELL_REJECTED = {REJECTED} }};".format(**fields)
    own = {"header": header, "name": "cell", "NAME": "CELL", "linkage": "static "}
    return filled("model.c.in", fields | own)


def c_files(
    model: Model, name: str, trained: Trained, path: Path, precision: Precision
) -> dict[Path, str]:
    """The source at `path` and its header beside it. Functions are named after the file."""
    if path.suffix == ".h" or not path.name:
        raise InputError(
            f"Name the C source, such as model.c, not {path}. The header goes beside it."
        )
    prefix = identifier(path)
    equations = c_equations.of_the_model(model) | c_equations.of_the_count(model, trained)
    equations |= c_equations.of_the_estimator(model) | c_equations.of_the_limits(model, trained)
    fields = _fields(model, precision, equations) | {
        "name": prefix,
        "linkage": "",
        "NAME": prefix.upper(),
        "cell": re.sub(r"[^A-Za-z0-9 ._,+()-]", "_", name),  # nothing that could end the comment
        "statuses": _statuses(prefix.upper()),
        "kelvin": f"{model.temperature:g}",
    }
    fields["id"] = f"0x{crc32(fields['equations'].encode()):08x}ul"
    # The source repeats the header, so that it compiles under any name and from any folder.
    fields["header"] = header = filled("header.h.in", fields)
    source = "".join(filled(f"{part}.c.in", fields) for part in _PARTS)
    beside = path.with_suffix(".h")
    # So an earlier header is as we wrote it if the source beside it still opens with it.
    is_ours = text_at(path).startswith(f"{text_at(beside)}\n#include <math.h>")
    if text_at(beside) not in ("", header) and not is_ours:
        raise not_ours(beside)
    return {path: source, beside: header}
