"""A model's time step and its SoC estimator as C: our templates, around generated equations."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template
from textwrap import fill
from typing import Any
from zlib import crc32

from ..errors import InputError
from ..estimation import arguments, counting, grid_filter, hypothesis, limits, offset
from ..estimation.belief import Belief, Summary
from ..estimation.status import LONGEST, MEANINGS, MOST_RATE, POSSIBLE_VOLTS, Status, Trained
from ..estimation.tracking import Tracking
from ..numerics.paths import flattened
from ..physics.model import Model
from ..physics.symbolic import initial_state, state_names
from ..records.record import COLDEST, HOTTEST, ZERO_CELSIUS
from . import c_equations
from .c_expression import PRECISIONS, Precision, c_function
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
    constants = {
        "spacing": counting.SPACING,
        "longest": LONGEST,
        "coldest": COLDEST + ZERO_CELSIUS,
        "hottest": HOTTEST + ZERO_CELSIUS,
        "least_volts": POSSIBLE_VOLTS[0],
        "most_volts": POSSIBLE_VOLTS[1],
        "usual_error": offset.USUAL_ERROR,
        "least_error": arguments.LEAST_ERROR,
        "most_error": arguments.MOST_ERROR,
        "unrated": limits.UNRATED,
        "shortest": limits.SHORTEST,
        "most_confidence": limits.MOST_CONFIDENCE,
        "tail": hypothesis.TAIL,
        "half": 0.5,
        "start_wrong": hypothesis.START_WRONG,
        "least_weight": hypothesis.LEAST_WEIGHT,
        "most_diffusion": grid_filter.MOST_DIFFUSION,
    }
    return {name: precision.constant(value) for name, value in constants.items()} | {
        **{str(flag.name): flag.value for flag in Status},
        "count": hypothesis.COUNT,
        "error_count": len(hypothesis.FIRST_ERRORS),
        "belief_count": len(flattened(Belief.at_the_start(-1.0))),
        "interval_count": len(counting.Interval._fields),
        "summary_count": len(Summary._fields),
        "tracking_count": len(flattened(Tracking())),
        "pieces": limits.PIECES,
        "halvings": limits.HALVINGS,
        "parts": hypothesis.PARTS,
        "most_passes": grid_filter.MOST_PASSES,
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


def private_model(model: Model) -> str:
    """The model alone, with its heat, as C in which every name is local to its file."""
    precision = PRECISIONS["double"]
    fields = _model_fields(model, precision) | _estimator_fields(precision)
    equations = c_equations.of_the_model(model)
    equations = {name: equations[name] for name in ("drives", "terminal_voltage")}
    equations |= c_equations.of_the_heat(model)
    fields |= {
        "header": "enum {{ CELL_STATES = {state_count}, CELL_REJECTED = {REJECTED} }};".format(
            **fields
        ),
        "name": "cell",
        "NAME": "CELL",
        "linkage": "static ",
        "real": precision.real,
        "f": precision.suffix,
        "reference": precision.constant(model.temperature),
        "equations": "\n".join(c_function(k, *parts, precision) for k, parts in equations.items()),
    }
    return filled("model.c.in", fields)


def _opens(source: str, header: str) -> bool:
    return not header or source.startswith(f"{header}\n#include <math.h>")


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
    fields = {
        **_model_fields(model, precision),
        **_estimator_fields(precision),
        "name": prefix,
        "linkage": "",
        "NAME": prefix.upper(),
        "cell": re.sub(r"[^A-Za-z0-9 ._,+()-]", "_", name),  # nothing that could end the comment
        "statuses": _statuses(prefix.upper()),
        "real": precision.real,
        "f": precision.suffix,
        "kelvin": f"{model.temperature:g}",
        "reference": precision.constant(model.temperature),
        "equations": "\n".join(c_function(k, *parts, precision) for k, parts in equations.items()),
    }
    fields["id"] = f"0x{crc32(fields['equations'].encode()):08x}ul"
    # The source repeats the header, so that it compiles under any name and from any folder.
    fields["header"] = header = filled("header.h.in", fields)
    source = "".join(filled(f"{part}.c.in", fields) for part in _PARTS)
    beside = path.with_suffix(".h")
    # So an earlier header is as we wrote it if the source beside it still opens with it.
    if (earlier := text_at(beside)) != header and not _opens(text_at(path), earlier):
        raise not_ours(beside)
    return {path: source, beside: header}
