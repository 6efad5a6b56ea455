"""`age`, and what it returns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..campaign.sources import Reader
from ..cell.cell import Cell, load
from ..errors import InputError, listed, printable, with_warnings
from ..export.tables import csv_text, inert
from ..export.writing import PathLike, check_results, write_all
from ..physics.noise import Noise
from ..reading.options import Options
from ..records.kind import Kind, kind_of
from ..validation.comparison import GOOD
from .baseline import calibrated
from .check_ups import CheckUp, check_up_name, check_ups_in, items_of
from .graphite_peak import anode_loss, slope_of
from .page import DEFINITIONS, HEADINGS, DischargeCurve, ageing_page
from .refit import errors_mV, gentlest, refit

# Assumed. Lithium that never cycles, as a share of the capacity: from none to twice this.
_NEVER_CYCLES = 0.03
_LEAST_REACH, _REACH_BY_RATE = 0.007, 0.015  # of the capacity; and more at 1C
_NO_LONGER_FITS = 3.0  # times the model's error in training, and at least a good model's


class Age(NamedTuple):
    cell: Cell
    row: dict[str, Any]
    curve: DischargeCurve
    fits: bool
    is_outside: bool  # of the temperatures that the cell was trained on


def _percent(name: str, found: tuple[float, float] | None) -> dict[str, float]:
    value, reach = found or (np.nan, np.nan)
    ends = {"percent": value, "low_percent": value - reach, "high_percent": value + reach}
    return {f"{name}_loss_{key}": 100 * share for key, share in ends.items()}


def _lithium_loss(window_loss: float, rate: float) -> tuple[float, float]:
    """The share of all the lithium, and the half-width of its interval."""
    loss = window_loss / (1 + _NEVER_CYCLES)
    reach = (_LEAST_REACH, _REACH_BY_RATE * min(rate, 1.0), 1.5 * _NEVER_CYCLES * loss)
    return loss, float(np.linalg.norm(reach))


def _at_its_age(cell: Cell, check_up: CheckUp) -> Age:
    (name, discharges), given = check_up, cell._fullest_model
    known = cell._coverage.discharges if cell._coverage else ()
    discharges = [calibrated(given, discharge, known) for discharge in discharges]
    (model, ohms), gentle = refit(given, discharges), gentlest(discharges)[-1]
    share = model.capacity / given.capacity
    kept = model.window_capacity / given.window_capacity  # wherever the voltage limits fall in it
    models = {
        key: model if other is given else refit(other, discharges, share)[0]
        for key, other in cell._models.items()
    }
    record, (whole, middle) = gentle.record, errors_mV(model, discharges)
    shows_the_anode = gentle.is_slow and kind_of(record) is Kind.DISCHARGE
    row = {
        "name": name,
        # A curve does not show what its load leaves in the cell, so its own count stands.
        "capacity_Ah": float(record.discharged[-1]) if record.is_a_curve else model.capacity,
        **_percent("lithium", _lithium_loss(1 - kept, gentle.rate)),
        **_percent("anode", anode_loss(given, gentle) if shows_the_anode else None),
        "cathode_loss": "not determined",
        "resistance_growth_ohm": ohms,
        "rmse_mV": whole,
    }
    source = f"{cell.source} Lithium and resistance refitted to {name}.".strip()
    kelvins = [d.record.kelvin(given.temperature) for d in discharges]
    points = record.discharged, record.voltage
    return Age(
        replace(cell, source=source, _models=models),
        row,
        DischargeCurve(name, *points, *slope_of(*points)),
        fits=middle < max(GOOD, 1e3 * _NO_LONGER_FITS * (given.noise or Noise()).steady),
        is_outside=any(cell._trained.is_left(0.0, np.mean(kelvin)) for kelvin in kelvins),
    )


def _warnings(ages: Sequence[Age]) -> Iterator[str]:
    if unfit := [age.row["name"] for age in ages if not age.fits]:
        yield (
            f"The updated model no longer fits {listed(unfit, 4)}. More has changed than lithium "
            "and resistance, so identify the cell afresh from tests at that age."
        )
    if outside := [age.row["name"] for age in ages if age.is_outside]:
        yield (
            f"The temperature of {listed(outside, 4)} lies outside the cell's training, so some of "
            "its effect may be taken for ageing."
        )
    if gains := [age.row["name"] for age in ages if age.row["lithium_loss_high_percent"] < -1]:
        yield f"{listed(gains, 4)} shows more capacity than the given cell. Is it the same cell?"


class History:
    """A cell through its check-ups. Losses and growth are counted from the cell that was given.

    Attributes
    ----------
    table : DataFrame
        A row for each check-up that could be used. A value that the data do not show is empty.
    cells : list of Cell
        One for each row.
    warnings : tuple of str
        They name each check-up that could not be used.
    """

    def __init__(self, given: Cell, ages: Sequence[Age], notes: Sequence[str]) -> None:
        self._given, self._curves = given, [age.curve for age in ages]
        self.table = pd.DataFrame([age.row for age in ages])
        self.cells = [age.cell for age in ages]
        self.warnings = tuple(dict.fromkeys([*notes, *_warnings(ages)]))

    def save(self, folder: PathLike) -> list[Path]:
        """Write `ageing.csv`, `ageing.html`, and each row's cell into `cells/`."""
        names, digits = self.table["name"], len(str(len(self.cells)))
        stems = (re.sub(r"[^\w.-]+", "_", name)[:60] for name in names)
        paths = [f"cells/{k + 1:0{digits}}_{stem}.json" for k, stem in enumerate(stems)]
        columns = {key: self.table[key] for key in self.table} | {"name": names.map(inert)}
        contents = {
            "ageing.csv": csv_text(columns | {"cell_file": paths}, "%.6g"),
            "ageing.html": ageing_page(self._given, self.table, self._curves, self.warnings),
            **{path: cell._json() for path, cell in zip(paths, self.cells, strict=True)},
        }
        files = {Path(folder) / name: text for name, text in contents.items()}
        check_results(Path(folder), "ageing.html", *paths)
        write_all(files)
        return list(files)

    def __repr__(self) -> str:
        shown = self.table[list(HEADINGS)].rename(columns=HEADINGS)
        shown["Resistance growth [mOhm]"] *= 1e3
        shown["Check-up"] = [printable(name, "") for name in shown["Check-up"]]
        formats = {key: f"{{:z.{3 if 'Ah' in key else 1}f}}".format for key in shown.columns[1:]}
        rows = shown.to_string(index=False, na_rep="-", formatters=formats, max_rows=24)
        return "\n\n".join([rows, *DEFINITIONS])


def follow(
    cell: Cell, check_ups: Any, each_cycle: bool, defaults: Options, progress: Callable[[str], None]
) -> History:
    ages, notes, model = [], list[str](), cell._fullest_model
    for place, item in enumerate(items_of(check_ups)):
        name, reader = check_up_name(item, place), Reader(defaults, cell.nominal_capacity)
        try:
            for check_up in check_ups_in(item, name, reader, model, each_cycle, notes):
                progress(f"refitting to {check_up.name}")
                ages.append(_at_its_age(cell, check_up))
        except InputError as error:
            notes.append(f"{name} could not be used: {error}")
    if not ages:
        raise InputError("\n- ".join(["No check-up could be used.", *notes[:10]]))
    return History(cell, ages, notes)


def age(
    cell: Cell | PathLike,
    check_ups: Any,
    *,
    each_cycle: bool = False,
    current: float | str | None = None,
) -> History:
    """Bring a cell up to date with each of its later check-ups.

    The electrode curves and the kinetics stay. The lithium and one resistance are fitted again.

    Parameters
    ----------
    cell
        A `Cell`, a `cell.json` or a shipped cell's name.
    check_ups : list
        In order of age. Each is a file, a folder or a `Record`, or a list of these. It needs one
        discharge from full to empty, at any rate, and may be a whole log.
    each_cycle : bool
        Whether each discharge gets a row of its own, as for a cycle-life log.
    current : float [A] or str
        That of curves with no clock, as in `read`. Each curve of a file is then one age.

    Warns
    -----
    ModelWarning
        Once for each of `History.warnings`.
    """
    given, options = cell if isinstance(cell, Cell) else load(cell), Options(current=current)
    return with_warnings(follow(given, check_ups, each_cycle, options, lambda stage: None))
