"""The identified cell: what is saved, simulated and exported."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import checked
from ..errors import InputError, ModelWarning, unknown, unopened
from ..estimation import saved_state
from ..estimation.hypothesis import as_of_another_cell
from ..estimation.offset import error_in_c
from ..estimation.status import Trained
from ..estimation.streaming import Estimator
from ..estimation.whole_log import SocEstimate, estimate
from ..export.writing import PathLike, write_all
from ..physics.anchor import Anchor
from ..physics.loads.duty import AtLimit
from ..physics.model import Model
from ..physics.parameters import fullest, parameters_of, resolve, values_of
from ..physics.replay import Load
from ..records.ends import find_ends
from ..records.pack import about_a_pack
from ..records.record import ZERO_CELSIUS, Record, check_soc
from . import shipped, storage
from .counting import counted_load, start, with_its_warming
from .coverage import Coverage, branch_state, in_air, without_temperature
from .editing import edited, scaled_coverage, scaled_model, with_resistance
from .prediction import Prediction, predict
from .shipped import Origin

if TYPE_CHECKING:
    import casadi
    import pandas as pd
    import pybamm


@dataclass(frozen=True, kw_only=True)
class Cell:
    """A cell's identified models. It comes from `identify` or `load`.

    Wherever a method takes `model`, that is "spm", "spm+", "ecm" or "ecm+", and by default `best`.

    Attributes
    ----------
    name : str
    source : str
        Where the data came from, if that was given.
    nominal_capacity : float [Ah]
        What 1C means.
    best : str
        The model that predicted best when the cell was identified.
    """

    name: str
    source: str = ""
    nominal_capacity: float
    best: str
    _models: dict[str, Model] = field(repr=False)
    _coverage: Coverage | None = field(default=None, repr=False)
    _origin: Origin = field(default=Origin.IDENTIFIED, repr=False)

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the models that were fitted."""
        return tuple(self._models)

    @property
    def _fullest_model(self) -> Model:
        """That by which the cell's curves are lent, and its ageing is measured."""
        return self._models[fullest(self.models)]

    @property
    def _trained(self) -> Trained:
        ranges = self._coverage.trained if self._coverage else Trained()
        return ranges._replace(is_borrowed=self._origin is not Origin.IDENTIFIED)

    def _named(self, model: str | None) -> str:
        if model is not None and model not in self.models:
            raise unknown("model for this cell:", model, self.models)
        return model or self.best

    def _model(self, name: str | None) -> Model:
        return self._models[self._named(name)]

    def _for_estimating(self, name: str | None) -> Model:
        model = self._model(name)
        return as_of_another_cell(model) if self._origin is Origin.SCALED else model

    def _json(self) -> str:
        return storage.encode(self)

    def save(self, path: PathLike) -> None:
        """Write the cell as JSON, for `load`."""
        write_all({Path(path): self._json()})

    def parameters(self, model: str | None = None) -> dict[str, float]:
        """A model's values by name. Those of an SPM include the paper's nine, by its symbols."""
        return values_of(self._model(model))

    def with_parameters(
        self, model: str | None = None, values: Mapping[str, float] | None = None
    ) -> "Cell":
        """A new cell, in which one model has other values for some of its `parameters`.

        PyBaMM's names serve too, so the result of a fit in PyBaMM can become a cell.

        Nothing has checked those values against a test. So that model's band widens by as much as
        they move its voltage, and `source` names them. `compare` scores the new cell on your tests.
        """
        model = self._named(model)
        changed, paths = edited(self._model(model), values, self._coverage)
        if not paths:
            return replace(self)
        coverage = self._coverage
        if coverage and model == fullest(self.models):
            coverage = replace(coverage, discharges=())  # they were measured with the old values
        note = f"Set afterwards in {model}, and not identified: {', '.join(paths)}."
        source, models = f"{self.source} {note}".strip(), self._models | {model: changed}
        return replace(self, source=source, _models=models, _coverage=coverage)

    def scaled(self, nominal_capacity: float, resistance: float | None = None) -> "Cell":
        """The same electrodes, and as many of them in parallel as make `nominal_capacity` [Ah].

        At the same C-rate and temperature it has the same voltage. That assumes that tabs and
        busbars grow in proportion, and that the current spreads evenly. A large cell has less
        surface for its size, so it warms more.

        With a `resistance` [Ohm], it stands for another cell of which only these two numbers are
        known. That is a datasheet's DC resistance: over 10 s at 1C, half full, at 25 °C. All
        resistances are scaled together to give it, and the band widens.
        """
        size = (
            checked("nominal_capacity", nominal_capacity, 1e-6, 1e6, " Ah") / self.nominal_capacity
        )
        models = {name: scaled_model(model, size) for name, model in self._models.items()}
        note = f"Scaled from {self.nominal_capacity:g} to {nominal_capacity:g} Ah"
        if resistance is not None:
            for name, model in models.items():
                models[name] = with_resistance(model, nominal_capacity, resistance)
            note += f", and to {resistance:g} Ohm"
        return replace(
            self,
            source=f"{self.source} {note}.".strip(),
            nominal_capacity=float(nominal_capacity),
            _models=models,
            _coverage=self._coverage and scaled_coverage(self._coverage, size),
            _origin=Origin.SCALED,
        )

    def _start(
        self, record: Record, name: str | None, soc: float | None, branch: float = -1.0
    ) -> Anchor:
        model = self._model(name)
        ends = partial(find_ends, record, model.capacity)
        return start(record, lambda level: model.rest_voltage(level, branch), ends, soc)

    def _load(
        self, record: Record, name: str | None, soc: float | None, branch: float = -1.0
    ) -> Load:
        if advice := about_a_pack(record):
            raise InputError(advice[0])
        chosen = self._model(name)
        if self._coverage:
            self._coverage.check_temperature(record.kelvin(chosen.temperature) - ZERO_CELSIUS)
        return counted_load(chosen, record, [self._start(record, name, soc, branch)], branch=branch)

    def simulate(
        self,
        record: Any,
        model: str | None = None,
        initial_soc: float | None = None,
        *,
        ambient: ArrayLike | None = None,
        branch: str | float = "discharge",
        at_limit: str | None = None,
    ) -> Prediction:
        """Replay a current or a power through a model, in open loop and from rest.

        Parameters
        ----------
        record
            A `Record`, or anything that `read` takes. Time and current, or power, are enough.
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
        at_limit : str
            What happens at the cell's voltage limits. "stop" ends the prediction there. "hold"
            curtails the load to stay there, as a charger does. "ignore" goes on, though a power
            that the cell cannot give at any voltage is still curtailed. By default a duty, which
            has no voltage, is held, and a measured record is replayed as it was measured.

        Warns
        -----
        ModelWarning
            If the load or the temperature lies far outside the training data.
        """
        chosen, record = self._model(model), _as_record(record)
        if at_limit is None:
            at_limit = AtLimit.IGNORE if record.has_voltage else AtLimit.HOLD
        if not (isinstance(at_limit, str) and at_limit in tuple(AtLimit)):
            raise unknown("`at_limit`", at_limit, map(str, AtLimit))
        warms = ambient is not None
        if ambient is not None:
            record = in_air(record, ambient, chosen, self.name)
        counted = record
        if not record.has_current:
            counted = replace(record, current=0 * record.time, power=None)
        load = self._load(counted, model, initial_soc, branch_state(branch))
        prediction = predict(chosen, record, load, self._coverage, AtLimit(at_limit), warms)
        _warn(*prediction.warnings)
        return prediction

    def tables(
        self,
        model: str | None = None,
        soc: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        seconds: ArrayLike | None = None,
    ) -> "pd.DataFrame":
        """The OCV, the pulse resistance and the largest current and power, as a table.

        Each pulse starts from rest, on the branch of its own direction, at a steady temperature.
        The resistance is that of a 1C pulse. The largest current keeps the voltage within the
        cell's limits, with no margin, and its power is at the pulse's lowest voltage.

        Parameters
        ----------
        soc
            From 0 to 1. By default, every twentieth.
        temperature : [°C]
            By default, every 10 K through the range in which the model can be used.
        seconds : [s]
            The lengths of the pulses. By default 1, 10 and 30.

        Returns
        -------
        A row for each combination. `is_trained` says whether training covered all of it: the SoC,
        the temperature and both largest currents, which most often lie beyond any test.
        `resistance_is_trained` asks the same of the discharge's 1C pulse.
        """
        from .tables import Grid, pulse_table

        chosen = self._model(model)
        grid = Grid.of(chosen, self._coverage, soc, temperature, seconds)
        return pulse_table(chosen, self._coverage, self.nominal_capacity, grid)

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
        record, chosen = _with_current(record), self._for_estimating(model)
        if initial_soc is not None:
            record = replace(record, initial_soc=initial_soc)
        error = error_in_c(current_error, chosen.capacity)
        found = estimate(chosen, record, branch_state(branch), error, smooth)
        messages = [*found.warnings, *without_temperature(record, chosen)]
        if self._coverage:
            celsius = np.asarray(record.kelvin(chosen.temperature)) - ZERO_CELSIUS
            outside = self._coverage.departures(record.current, celsius)
            messages += [f"{record.name}: {text}." for text, is_far in outside if is_far]
        found = replace(found, warnings=tuple(messages))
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
        name = self._named(model)
        if state is not None:
            name = saved_state.model_of(state)
            if model not in (None, name) or initial_soc is not None or branch != 0:
                raise InputError("A `state` holds its own model, SoC and branch. Give it alone.")
        if initial_soc is not None:
            check_soc(initial_soc, "estimator")
        chosen = self._for_estimating(name)
        error = error_in_c(current_error, chosen.capacity)
        is_shipped = self._origin is not Origin.IDENTIFIED and self.name in shipped.NAMES
        label = f"{self.name} of {self.nominal_capacity:g} Ah" if is_shipped else ""
        identity = saved_state.Identity(name, saved_state.fingerprint(chosen), label)
        live = Estimator(identity, chosen, self._trained, initial_soc, branch_state(branch), error)
        if state is not None:
            live._restore(state)
            if current_error is not None:
                live._expect(error)
        return live

    def pybamm_model(
        self, model: str | None = None, options: dict[str, Any] | None = None
    ) -> "pybamm.BaseModel":
        """The PyBaMM model, with `parameter_values(model)` as its default. `options` are PyBaMM's.

        It warms itself wherever `simulate` does. `{"thermal": "lumped"}` or
        `{"thermal": "isothermal"}` chooses otherwise.
        """
        from ..plugin.conversion import pybamm_model

        built = pybamm_model(self._model(model), options or {})
        built.default_to(partial(self._parameter_dict, model))
        return built

    def parameter_values(self, model: str | None = None) -> "pybamm.ParameterValues":
        """A model's parameters for PyBaMM, with the cell full and a current of 1C."""
        import pybamm

        return pybamm.ParameterValues(self._parameter_dict(model))

    def _parameter_dict(self, model: str | None) -> dict[str, Any]:
        from ..plugin.conversion import parameter_dict

        celsius = self._coverage.temperature if self._coverage else None
        return parameter_dict(self._model(model), self.nominal_capacity, celsius)

    def export(
        self,
        path: PathLike,
        model: str | None = None,
        format: str | None = None,
        precision: str = "double",
    ) -> list[Path]:
        """Write a model as "pybamm" JSON, "bpx", "fmu", "tables", or "c" source and a header.

        "tables" is CSV, or a MAT-file if the name ends in .mat.

        C holds the SoC estimator too, and its `precision` is "double" or "single". Returns the
        files written. A model that the format cannot express is refused, and so is a header or
        a model file that would replace one of the user's own.
        """
        from .exporting import exported

        try:
            files, dropped = exported(self, model, Path(path), format, precision)
        except OSError as error:
            cause = f"a temporary file for it failed ({error.strerror or error})"
            raise InputError(f"Cannot write {path}: {cause}.") from error
        write_all(files)
        _warn(*dropped)
        return list(files)

    def _look_up(self, model: str | None) -> "pd.DataFrame":
        from .tables import look_up_table

        return look_up_table(self._model(model), self._coverage, self.nominal_capacity)

    def _paths(self, model: str | None, parameters: Sequence[str], *further: str) -> list[str]:
        known = [*parameters_of(self._model(model)), *further]
        return _each_once("parameters", parameters, partial(resolve, known=known))

    def state_names(self, model: str | None = None) -> list[str]:
        """What each entry of the state of `casadi_step` is.

        "soc" comes first. Then each lag follows by its name, and a particle's as `NAME_mode_K`.
        """
        from ..physics.symbolic import state_names

        return state_names(self._model(model))

    def initial_state(
        self, model: str | None = None, soc: Any = 1.0, branch: str | float = "discharge"
    ) -> Any:
        """The state of `casadi_step` for a cell at rest.

        `soc` is from 0 to 1, or a CasADi symbol. `branch` is as for `simulate`.
        """
        from ..physics.symbolic import initial_state

        chosen, state = self._model(model), branch_state(branch)
        if not (hasattr(soc, "is_symbolic") and soc.is_scalar()):
            check_soc(soc, "initial_state")
        return initial_state(chosen, soc, state)

    def casadi_step(
        self, model: str | None = None, parameters: Sequence[str] = (), outputs: Sequence[str] = ()
    ) -> "casadi.Function":
        """One time step, in terms of the named parameters.

        It maps (state, current [A], dt [s], temperature [K], parameters) to (next_state,
        voltage [V], soc), and then to any further `outputs`: "heat" [W], and the names in a
        prediction's `states`. All of them hold at the end of the step.

        The temperature is in kelvin, unlike elsewhere in this package, and a number that cannot be
        is refused. Called by keyword, it defaults to the cell's own.
        """
        from ..physics.symbolic import step_function

        paths = self._paths(model, parameters)
        return step_function(self._model(model), paths, _each_once("outputs", outputs, str))

    def casadi_voltage(
        self,
        record: Any,
        model: str | None = None,
        parameters: Sequence[str] = (),
        initial_soc: float | None = None,
        *,
        branch: str | float = "discharge",
    ) -> "casadi.Function":
        """A record's voltage [V] at every sample, as a function of the named parameters.

        "initial_soc" may be one of them. Otherwise the start is found as `simulate` finds it.
        So is the temperature, which stays that of the cell's present values.
        """
        from ..physics.symbolic import INITIAL_SOC, voltage_function

        chosen, paths = self._model(model), self._paths(model, parameters, INITIAL_SOC)
        if INITIAL_SOC in paths:
            if initial_soc is not None:
                raise InputError("`initial_soc` is among the parameters, so give it no value here.")
            initial_soc = 1.0  # which the parameter replaces
        record, state = _with_current(record), branch_state(branch)
        record = with_its_warming(chosen, record, [self._start(record, model, initial_soc, state)])
        load = self._load(record, model, initial_soc, state)
        return voltage_function(chosen, paths, load)


def _each_once(argument: str, names: Sequence[str], resolved: Callable[[str], str]) -> list[str]:
    if isinstance(names, str):
        raise InputError(f"`{argument}` is a list of names, such as [{names!r}].")
    found = [resolved(name) for name in names]
    if twice := [name for name in found if found.count(name) > 1]:
        raise InputError(f"`{argument}` names {twice[0]} twice.")
    return found


def _warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=3)


def _as_record(source: Any) -> Record:
    if isinstance(source, Record):
        return source
    from ..reading.reader import read

    return read(source, profile=True)


def _with_current(source: Any) -> Record:
    record = _as_record(source)
    if not record.has_current:
        raise InputError(f"{record.name} is a duty in watts, which only `simulate` takes.")
    return record


def load(path: PathLike) -> Cell:
    """Open a `cell.json`, or a shipped cell by any name that PyBaMM knows, such as "A123_26650".

    The file holds only data: loading runs nothing from it.
    """
    if shipped.is_shipped(path):
        return load_shipped(str(path))
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError, TypeError) as error:
        if isinstance(path, str) and path.isidentifier() and not Path(path).exists():
            raise unknown("file or shipped cell", path, [*shipped.NAMES, *shipped.SETS]) from None
        raise unopened(error, path) from error
    return Cell(**storage.decode(content, str(path)))


@cache
def load_shipped(name: str) -> Cell:
    if name in shipped.SETS:
        cell, model = shipped.SETS[name]
        return replace(load_shipped(cell), best=model)
    return Cell(**storage.decode(shipped.content(name), name))
