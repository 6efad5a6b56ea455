"""The identified cell: what is saved, simulated and exported."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError, ModelWarning, unknown, unopened
from ..estimation import saved_state
from ..estimation.arguments import error_in_c
from ..estimation.status import Trained
from ..estimation.streaming import Estimator
from ..estimation.whole_log import SocEstimate, estimate
from ..export.writing import PathLike, to_json, write_all
from ..numerics.paths import value_at
from ..physics.anchor import Anchor
from ..physics.heating import self_heated
from ..physics.model import Model
from ..physics.parameters import PAPER, parameters_of, resolve
from ..physics.replay import Load
from ..records.ends import find_ends
from ..records.pack import about_a_pack
from ..records.record import ZERO_CELSIUS, Record, check_soc, is_number
from . import shipped, storage
from .conditions import branch_state, in_air, without_temperature
from .counting import counted_load
from .coverage import Coverage
from .prediction import Prediction
from .scaling import scaled_coverage, scaled_model
from .start import start

if TYPE_CHECKING:
    import casadi
    import pybamm


_SCALED = "Scaled from"  # in its source, which is how a stored cell says that it was


@dataclass(frozen=True, kw_only=True)
class Cell:
    """A cell's identified models. It comes from `identify` or `load`.

    Wherever a method takes `model`, that is "spm", "spm+", "ecm" or "ecm+".

    Attributes
    ----------
    name : str
    source : str
        Where the data came from, if that was given.
    nominal_capacity : float [Ah]
        What 1C means.
    """

    name: str
    source: str = ""
    nominal_capacity: float
    _models: dict[str, Model] = field(repr=False)
    _coverage: Coverage | None = field(default=None, repr=False)

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the models that were fitted."""
        return tuple(self._models)

    @property
    def _usual_model(self) -> str:
        return next(name for name in ("spm+", "ecm+", "ecm", "spm") if name in self._models)

    @property
    def _trained(self) -> Trained:
        ranges = self._coverage.trained if self._coverage else Trained()
        return ranges._replace(is_borrowed=self.name in shipped.NAMES or _SCALED in self.source)

    def _model(self, name: str) -> Model:
        if name not in self.models:
            raise unknown("model for this cell:", name, self.models)
        return self._models[name]

    def _json(self) -> str:
        return to_json(
            storage.encode(
                self.name, self.source, self.nominal_capacity, self._coverage, self._models
            )
        )

    def save(self, path: PathLike) -> None:
        """Write the cell as JSON, for `load`."""
        write_all({Path(path): self._json()})

    def parameters(self, model: str) -> dict[str, float]:
        """A model's values by name. Those of an SPM include the paper's nine, by its symbols."""
        chosen = self._model(model)
        paths = parameters_of(chosen)
        named = {path: path for path in paths} | (PAPER if "film_resistance" in paths else {})
        values = {name: value_at(chosen, path) for name, path in named.items()}
        energy = chosen.arrhenius(chosen.temperature).energy  # only an energy can be None
        return {name: float(energy(value)) for name, value in values.items()}

    def scaled(self, nominal_capacity: float) -> "Cell":
        """The same electrodes, and as many of them in parallel as make `nominal_capacity` [Ah].

        At the same C-rate it has the same voltage, temperature and error. That assumes that tabs
        and busbars grow in proportion, that the current spreads evenly, and that the cooling grows
        with the capacity too. A real large cell has less surface for its size, and runs warmer.
        """
        if not (is_number(nominal_capacity) and 1e-6 <= nominal_capacity <= 1e6):
            raise InputError(
                f"`nominal_capacity` must be from 1e-6 to 1e6 Ah, not {nominal_capacity!r:.40}."
            )
        size = float(nominal_capacity) / self.nominal_capacity
        note = f"{_SCALED} {self.nominal_capacity:g} to {nominal_capacity:g} Ah."
        return replace(
            self,
            source=f"{self.source} {note}".strip(),
            nominal_capacity=float(nominal_capacity),
            _models={name: scaled_model(model, size) for name, model in self._models.items()},
            _coverage=self._coverage and scaled_coverage(self._coverage, size),
        )

    def _start(self, record: Record, name: str, soc: float | None, branch: float = -1.0) -> Anchor:
        model = self._model(name)
        ends = partial(find_ends, record, model.capacity)
        return start(record, lambda level: model.rest_voltage(level, branch), ends, soc)

    def _load(self, record: Record, name: str, soc: float | None, branch: float = -1.0) -> Load:
        anchor = self._start(record, name, soc, branch)
        return counted_load(self._model(name), record, [anchor], branch=branch)

    def simulate(
        self,
        record: Any,
        model: str = "spm+",
        initial_soc: float | None = None,
        *,
        ambient: ArrayLike | None = None,
        branch: str | float = "discharge",
    ) -> Prediction:
        """Replay a current through a model, in open loop and from rest.

        Parameters
        ----------
        record
            A `Record`, or anything that `read` takes. Time and current are enough.
        model : str
        initial_soc : float
            From 0 to 1. By default the record's own, else read from its opening rest voltage,
            else counted back from where it first reaches full or empty.
        ambient : float or array [°C]
            Around the cell, which starts at it and then warms itself. The record's own temperature
            is then not used. It needs a cell with a thermal model.
        branch : str or float
            What the cell did last: "discharge" or "charge", or between them from -1 to 1. It
            matters to a model with hysteresis.

        Warns
        -----
        ModelWarning
            If the prediction passes a limit of the cell, or leaves the training data's range.
        """
        chosen, record = self._model(model), _as_record(record)
        if ambient is not None:
            record = in_air(record, ambient, chosen, self.name)
        load = self._load(record, model, initial_soc, branch_state(branch))
        if ambient is not None:
            load = load._replace(temperature=self_heated(chosen, load))
        prediction = Prediction(chosen, record, load, self._coverage)
        unused = load.branch != -1 and not chosen.equilibrium.gap
        messages = [f"{model} has no hysteresis, so `branch` changes nothing."] * unused
        _warn(*about_a_pack(record), *messages, *prediction.warnings)
        return prediction

    def estimate(
        self,
        record: Any,
        model: str | None = None,
        initial_soc: float | None = None,
        *,
        branch: str | float = 0.0,
        smooth: bool = False,
        current_error: float | None = None,
    ) -> SocEstimate:
        """The state of charge and the capacity at each sample of a log, with 95 % bands.

        Parameters
        ----------
        record
            A `Record`, or anything that `read` takes, with current, voltage and any temperature.
        model : str
            By default the first that the cell has of "spm+", "ecm+", "ecm" and "spm".
        initial_soc : float
            From 0 to 1, if it is known to a percent or two. By default the record's own, if any.
        branch : str or float
            What the cell did last, as for `simulate`. By default it is unknown.
        smooth : bool
            Whether each value may use the whole log, and not only the samples before it.
        current_error : float [A]
            The most that the current can be off by, with any drain that the sensor does not see.
            By default 0.003C.

        Warns
        -----
        ModelWarning
            If the log does not fit the cell, or leaves the training data's range.
        """
        record, chosen = _as_record(record), self._model(model or self._usual_model)
        if initial_soc is not None:
            record = replace(record, initial_soc=initial_soc)
        error = error_in_c(current_error, chosen.capacity)
        found = estimate(chosen, record, branch_state(branch), error, smooth)
        found = replace(
            found,
            warnings=(*found.warnings, *without_temperature(record, chosen)),
        )
        if self._coverage:
            celsius = np.asarray(record.kelvin(chosen.temperature)) - ZERO_CELSIUS
            outside = self._coverage.departures(record, None, celsius)
            messages = (f"{record.name}: {message}." for message in outside)
            found = replace(found, warnings=(*found.warnings, *messages))
        _warn(*found.warnings)
        return found

    def estimator(
        self,
        model: str | None = None,
        initial_soc: float | None = None,
        *,
        branch: str | float = 0.0,
        state: Mapping[str, Any] | None = None,
        current_error: float | None = None,
    ) -> Estimator:
        """What `estimate` does, one sample at a time, and with power limits.

        The other arguments are those of `estimate`. With the `state` of an earlier estimator
        instead, it goes on exactly where that one was.
        """
        name = model or self._usual_model
        if state is not None:
            name = saved_state.model_of(state)
            if model not in (None, name) or initial_soc is not None or branch != 0:
                raise InputError("A `state` holds its own model, SoC and branch. Give it alone.")
        if initial_soc is not None:
            check_soc(initial_soc, "estimator")
        chosen = self._model(name)
        error = error_in_c(current_error, chosen.capacity)
        live = Estimator(name, chosen, self._trained, initial_soc, branch_state(branch), error)
        if state is not None:
            live._restore(state, self._earlier_fits(name))
            if current_error is not None:
                live._expect(error)
        return live

    def _earlier_fits(self, model: str) -> list[Array]:
        if self.name not in shipped.NAMES:
            return []
        size = self.nominal_capacity / load_shipped(self.name).nominal_capacity
        return shipped.earlier_fits(self.name, model, size)

    def pybamm_model(
        self, model: str = "spm+", options: dict[str, Any] | None = None
    ) -> "pybamm.BaseModel":
        """The PyBaMM model that goes with `parameter_values(model)`. `options` are PyBaMM's.

        As in PyBaMM, an SPM is isothermal and a circuit warms itself, if the cell has a thermal
        model. `{"thermal": "lumped"}` or `{"thermal": "isothermal"}` chooses for either.
        """
        from ..plugin.conversion import pybamm_model

        return pybamm_model(self._model(model), options or {})

    def parameter_values(self, model: str = "spm+") -> "pybamm.ParameterValues":
        """A model's parameters for PyBaMM, with the cell full and a current of 1C."""
        import pybamm

        return pybamm.ParameterValues(self._parameter_dict(model))

    def _parameter_dict(self, model: str) -> dict[str, Any]:
        from ..plugin.conversion import parameter_dict

        celsius = self._coverage.temperature if self._coverage else None
        return parameter_dict(self._model(model), self.nominal_capacity, celsius)

    def export(
        self, path: PathLike, model: str, format: str, precision: str = "double"
    ) -> list[Path]:
        """Write a model as "pybamm" JSON, "bpx", "fmu", or "c" source with a header beside it.

        C holds the SoC estimator too, and its `precision` is "double" or "single". Returns the
        files written. A model that the format cannot express is refused. What it drops of one that
        it can is named in a `ModelWarning`, and in the files.
        """
        from ..export.formats import Subject, exported

        values = partial(self._parameter_dict, model)
        subject = Subject(self._model(model), self.name, self._trained, values)
        found = exported(subject, Path(path), format, precision)
        write_all(found.files)
        _warn(*found.dropped)
        return list(found.files)

    def _paths(self, model: str, parameters: Sequence[str]) -> list[str]:
        if isinstance(parameters, str):
            raise InputError(f"`parameters` is a list of names, such as [{parameters!r}].")
        return [resolve(name, parameters_of(self._model(model))) for name in parameters]

    def initial_state(self, model: str, soc: float) -> Any:
        """The state of `casadi_step` for a cell at rest."""
        from ..physics.symbolic import initial_state

        check_soc(soc, "initial_state")
        return initial_state(self._model(model), soc)

    def casadi_step(self, model: str, parameters: Sequence[str] = ()) -> "casadi.Function":
        """One time step, in terms of the named parameters.

        It maps (state, current [A], dt [s], temperature [K], parameters) to (next_state,
        voltage [V], soc). Called by keyword, the temperature defaults to the cell's own.
        """
        from ..physics.symbolic import step_function

        return step_function(self._model(model), self._paths(model, parameters))

    def casadi_voltage(
        self, record: Any, model: str, parameters: Sequence[str], initial_soc: float | None = None
    ) -> "casadi.Function":
        """A record's voltage [V] at every sample, as a function of the named parameters."""
        from ..physics.symbolic import voltage_function

        chosen, record = self._model(model), _as_record(record)
        load = self._load(record, model, initial_soc)
        signals = record.time, record.current, record.kelvin(chosen.temperature)
        return voltage_function(
            chosen, self._paths(model, parameters), *signals, chosen.soc(load.level[0])
        )


def _warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=3)


def _as_record(source: Any) -> Record:
    if isinstance(source, Record):
        return source
    from ..reading.reader import read

    return read(source, profile=True)


def load(path: PathLike) -> Cell:
    """Open a `cell.json`, or a shipped cell by its name, such as "A123_26650".

    The file holds only data: loading runs nothing from it.
    """
    if shipped.is_shipped(path):
        return load_shipped(str(path))
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError, TypeError) as error:
        if isinstance(path, str) and path.isidentifier() and not Path(path).exists():
            raise unknown("file or shipped cell", path, shipped.NAMES) from None
        raise unopened(error, path) from error
    return Cell(**storage.decode(content, str(path)))


@cache
def load_shipped(name: str) -> Cell:
    return Cell(**storage.decode(shipped.content(name), name))
