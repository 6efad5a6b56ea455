"""What a campaign has for its open-circuit voltage: tests, a table, another cell, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import rms_mV
from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..errors import InputError, Unclear, listed
from ..identification.inference.intervals import BORROWED, ParameterEstimate
from ..identification.step1_equilibrium import PLACEMENT, Equilibria, fit_equilibrium, with_gap
from ..numerics.paths import value_at
from ..physics.model import Model
from ..records.notes import warnings_in
from ..records.ocv import ONLY_A_CHARGE, Branch, Curve, OcvTable, branch_candidates
from ..records.record import Record
from .chemistry import check_plateau
from .one_cell import check_size
from .size import Size, size_of
from .table import FASTEST_FAIR, SAME_TEMPERATURE, Test

OcvSource: TypeAlias = Test | OcvTable | Cell
_LAST_VOLT = 0.02  # of the capacity, that a typical cell holds in the last volt of its OCV
SIZE_IS_UNKNOWN = (
    "neither an OCV input nor a test from full to empty shows the cell's size. "
    "Give `nominal_capacity` in Ah: in the study, in Python, or as --nominal-capacity."
)


@dataclass(frozen=True)
class OcvInput:
    size: Size
    curves: Sequence[Curve] = ()  # the discharge, then any charge, then any at other temperatures
    has_charge_branch: bool = False
    tests: Sequence[Branch] = ()  # those behind the curves
    reference: tuple[str, Model] | None = None  # another cell's name, and a model with its curves
    notes: list[str] = field(default_factory=list)

    @property
    def capacity(self) -> float:
        return self.size.capacity

    @property
    def warnings(self) -> list[str]:
        return [text for curve in self.curves for text in warnings_in(curve.name, curve.notes)]

    @property
    def pulse_test(self) -> Branch | None:
        return next((test for test in self.tests[:1] if test.pulsed), None)

    def down_to(self, lower_voltage: float) -> "OcvInput":
        """With room below a pulse test's last rest, or its curve would have to plunge there."""
        if not self.pulse_test:
            return self
        first, *others = self.curves
        room = _LAST_VOLT * max(first.voltage[0] - lower_voltage, 0.0)
        extended = first._replace(soc=(first.soc + room) / (1 + room))
        size = self.size._replace(capacity=self.capacity * (1 + room))
        return replace(self, size=size, curves=[extended, *others])

    @property
    def points(self) -> list[bytes]:
        """All that step 1 is given."""
        return [curve.soc.tobytes() + curve.voltage.tobytes() for curve in self.curves]

    def equilibria(self, limits: tuple[float, float]) -> Equilibria:
        """The electrode potentials: fitted by step 1, or copied from the reference cell."""
        if self.reference:
            curve = self.reference[1].equilibrium
            curve = replace(curve, lower_voltage=limits[0], upper_voltage=limits[1])
            values = {f"equilibrium.{path}": value_at(curve, path) for path in PLACEMENT}
            borrowed = {path: ParameterEstimate(v, v, v, BORROWED) for path, v in values.items()}
            return Equilibria(None, curve, borrowed)
        discharge = self.curves[0]
        with threadpool_limits(1, "blas"):
            found = fit_equilibrium(discharge.soc, discharge.voltage, limits)
        if self.has_charge_branch and not self.tests:
            first, last = max(c.soc[0] for c in self.curves), min(c.soc[-1] for c in self.curves)
            soc = np.linspace(first, last, 200)
            lower, upper = (np.interp(soc, curve.soc, curve.voltage) for curve in self.curves)
            return found._replace(refined=with_gap(found.refined, soc, upper - lower))
        return found


class StepOne(NamedTuple):
    """The electrode potentials, and the input that they were fitted to."""

    ocv: OcvInput
    equilibria: Equilibria

    @classmethod
    def of(cls, ocv: OcvInput, limits: tuple[float, float], known: Self | None = None) -> Self:
        """Step 1 within these voltage limits [V]. A `known` one of the same input is not redone."""
        ocv = ocv.down_to(limits[0])
        is_same = known and (limits, ocv.points) == (known.voltage_limits, known.ocv.points)
        if known and is_same and ocv.curves:
            return cls(ocv, known.equilibria)
        return cls(ocv, ocv.equilibria(limits))

    @property
    def voltage_limits(self) -> tuple[float, float]:
        return self.equilibria.refined.lower_voltage, self.equilibria.refined.upper_voltage

    @property
    def rmse_mV(self) -> dict[str, float | None]:
        """The error of the literature and the refined OCV; None if there were no points to fit."""
        curves = {"literature": self.equilibria.literature, "refined": self.equilibria.refined}
        if not self.ocv.curves:
            return dict.fromkeys(curves)
        soc, voltage = self.ocv.curves[0].soc, self.ocv.curves[0].voltage
        return {name: rms_mV(c.voltage(soc) - voltage) for name, c in curves.items() if c}


def _size(ocv: Curve | Cell | None, train: Sequence[Test], nominal: float | None) -> Size:
    if size := size_of(ocv, train, nominal):
        return size
    raise Unclear(f"{listed(test.name for test in train)}: {SIZE_IS_UNKNOWN}")


def _from_tests(records: Sequence[Record], train: Sequence[Record], kelvin: float) -> OcvInput:
    """The slowest discharge and charge nearest `kelvin`, and likewise at any other temperature."""
    found = [branch for record in records for branch in branch_candidates(record)]

    def temperature(branch: Branch) -> float:
        return float(np.median(branch.record.kelvin(kelvin)))

    chosen: list[Branch] = []
    for charging in (False, True):
        left = [branch for branch in found if branch.charging == charging]
        while left:
            nearest = min(map(temperature, left), key=lambda t: abs(t - kelvin))
            alike = [b for b in left if abs(temperature(b) - nearest) <= SAME_TEMPERATURE]
            chosen.append(max(alike, key=lambda branch: branch.record.time[-1]))
            left = [b for b in left if not any(b is other for other in alike)]
    discharge = next((branch for branch in chosen if not branch.charging), None)
    charge = next((branch for branch in chosen if branch.charging), None)
    if discharge is None:
        names = listed(record.name for record in records)
        raise InputError(f"{names}: the OCV input holds only a charge. Add a discharge from full.")
    size = _size(discharge.curve, (), None)
    if charge:
        check_size(f"The slow charge in {charge.record.name}", charge.capacity, size)
    main = [discharge, charge] if charge else [discharge]
    tests = main + [b for b in chosen if b is not discharge and b is not charge]
    used = {branch.record.name for branch in tests}
    unused = (r.name for r in records if r.name not in used and not any(map(r.same_data, train)))
    why = "since a slower test at its temperature was given"
    notes = [f"{name} is not used for the OCV, {why}." for name in unused]
    if not discharge.pulsed and discharge.rate > FASTEST_FAIR:
        cause = f"{discharge.record.name} runs at {discharge.rate:.2g}C, so the fitted OCV includes"
        notes.append(f"{cause} that test's overpotential. Use C/20 or slower.")
    return OcvInput(size, [test.curve for test in tests], charge is not None, tests, notes=notes)


def _from_tables(
    tables: Sequence[OcvTable], train: Sequence[Test], nominal: float | None
) -> OcvInput:
    """The OCV input from one table, or from one table for each branch."""
    curves = [curve for table in tables for curve in table if curve]
    names = listed(dict.fromkeys(curve.name for curve in curves))
    if len(curves) > 2:
        raise InputError(f"{names}: give one OCV table, or one for each branch, and no more.")
    if len(tables) == 2:
        curves.sort(key=lambda curve: curve.plateau)
        curves = [c._replace(notes=tuple(n for n in c.notes if n != ONLY_A_CHARGE)) for c in curves]
    return OcvInput(_size(curves[0], train, nominal), curves, has_charge_branch=len(curves) == 2)


def _from_a_cell(cell: Cell | None, train: Sequence[Test], nominal: float | None) -> OcvInput:
    """The OCV input from a reference cell's curves, sized to this cell if a test shows how."""
    reference = cell or load_shipped(shipped.REFERENCE_CELL)
    slow = next((test.name for test in train if test.is_a_slow_discharge), None)
    note = f"The electrode curves are borrowed from {reference.name}, and changed only where the "
    note += f"training data show it. {f'Listing {slow}' if slow else 'A slow discharge'} under "
    note += "`ocv` would give this cell's own curves."
    lent = reference.name, reference._fullest_model
    return OcvInput(_size(cell, train, nominal), reference=lent, notes=[note])


def ocv_input(
    sources: Sequence[OcvSource], train: Sequence[Test], nominal: float | None, kelvin: float
) -> OcvInput:
    records = [source.record for source in sources if isinstance(source, Test)]
    tables = [source for source in sources if isinstance(source, OcvTable)]
    cells = [source for source in sources if isinstance(source, Cell)]
    if len(cells) + bool(records) + bool(tables) > 1:
        raise InputError("`ocv` takes tests, or a table, or one cell, and not a mix. Choose one.")
    if records:
        found = _from_tests(records, [test.record for test in train], kelvin)
    elif tables:
        found = _from_tables(tables, train, nominal)
    else:
        found = _from_a_cell(cells[0] if cells else None, train, nominal)
    if found.curves:
        check_plateau(found.curves[0])
    if nominal:
        check_size("The nominal capacity", nominal, found.size, factor=2)
    return found
