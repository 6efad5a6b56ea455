"""What a campaign has for its open-circuit voltage: tests, a table, another cell, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from ..cell import shipped
from ..cell.cell import Cell, load_shipped
from ..errors import InputError, Unclear, listed
from ..identification.inference.intervals import BORROWED, Estimate
from ..identification.step1_equilibrium import PLACEMENT, Equilibria, fit_equilibrium, with_gap
from ..numerics.paths import value_at
from ..physics.model import Model
from ..records.curve import ONLY_A_CHARGE, Curve, OcvTable
from ..records.ocv import NEAR_FULL, Branch, branch_candidates
from ..records.record import Record
from . import checks
from .cutting import opening_state

OcvSource: TypeAlias = Record | OcvTable | Cell
_SAME_TEMPERATURE = 5.0  # [K]
_FASTEST_FAIR = 0.125  # [C] above which a slow test's overpotential is worth a warning
SLOW = 0.21  # [C] up to which a test is better used for the OCV than borrowed curves are
SIZE_IS_UNKNOWN = (
    "with no OCV input, and no test from full to empty, the cell's size is unknown. "
    "Give `nominal_capacity` in Ah, or add such a test."
)
_LAST_VOLT = 0.02  # of the capacity, that a typical cell holds in the last volt of its OCV
_DELIVERED = 0.97  # of its capacity, typically, by a test from full to empty under load


@dataclass(frozen=True, kw_only=True)
class OcvInput:
    capacity: float  # [Ah]
    origin: str  # of that capacity, in words
    is_measured: bool = True  # whether a test from end to end gave that capacity
    curves: Sequence[Curve] = ()  # the discharge, then any charge, then any at other temperatures
    has_charge_branch: bool = False
    tests: Sequence[Branch] = ()  # those behind the curves
    reference: tuple[str, Model] | None = None  # another cell's name, and a model with its curves
    warnings: list[str] = field(default_factory=list)

    def down_to(self, lower_voltage: float) -> "OcvInput":
        """The input, extended to the lower voltage limit if it comes from a pulse test.

        A pulse test's last rest lies well above the lower limit, so the cell holds more. Without
        room for that the curve would have to plunge, just where the next test may end.
        """
        if not (self.tests and self.tests[0].pulsed):
            return self
        first, *others = self.curves
        room = _LAST_VOLT * max(first.voltage[0] - lower_voltage, 0.0)
        extended = first._replace(soc=(first.soc + room) / (1 + room))
        return replace(self, capacity=self.capacity * (1 + room), curves=[extended, *others])

    def has_the_points_of(self, other: "OcvInput") -> bool:
        """Whether step 1 would be given the same points by both."""
        ours, theirs = (
            [(c.soc.tobytes(), c.voltage.tobytes()) for c in i.curves] for i in (self, other)
        )
        return bool(ours) and ours == theirs

    def equilibria(self, limits: tuple[float, float]) -> Equilibria:
        """The electrode potentials: fitted by step 1, or copied from the reference cell."""
        if self.reference:
            curve = replace(
                self.reference[1].equilibrium, lower_voltage=limits[0], upper_voltage=limits[1]
            )
            values = {f"equilibrium.{path}": value_at(curve, path) for path in PLACEMENT}
            borrowed = {path: Estimate(v, v, v, BORROWED) for path, v in values.items()}
            return Equilibria(None, curve, borrowed)
        discharge = self.curves[0]
        with threadpool_limits(1, "blas"):
            found = fit_equilibrium(discharge.soc, discharge.voltage, limits)
        if self.has_charge_branch and not self.tests:
            charge = self.curves[1]
            soc = np.linspace(
                max(c.soc[0] for c in self.curves), min(c.soc[-1] for c in self.curves), 200
            )
            gap = np.interp(soc, charge.soc, charge.voltage) - np.interp(
                soc, discharge.soc, discharge.voltage
            )
            return found._replace(refined=with_gap(found.refined, soc, gap))
        return found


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
            alike = [b for b in left if abs(temperature(b) - nearest) <= _SAME_TEMPERATURE]
            chosen.append(max(alike, key=lambda branch: branch.record.time[-1]))
            left = [b for b in left if not any(b is other for other in alike)]
    discharge, charge = (
        next((b for b in chosen if b.charging == way), None) for way in (False, True)
    )
    if discharge is None:
        names = listed(record.name for record in records)
        raise InputError(
            f"{names}: the OCV input holds only a charge. Add the discharge from full."
        )
    origin = f"the capacity of {discharge.record.name}"
    if charge:
        holder = f"The slow charge in {charge.record.name}"
        checks.check_one_cell((holder, charge.capacity), (origin, discharge.capacity), 1.25)
    main = [discharge, charge] if charge else [discharge]
    tests = main + [b for b in chosen if b is not discharge and b is not charge]
    used = {branch.record.name for branch in tests}
    warnings = [
        f"{record.name} is not used for the OCV, since a slower test at its temperature was given."
        for record in records
        if record.name not in used and not any(map(record.same_data, train))
    ]
    if not discharge.pulsed and discharge.rate > _FASTEST_FAIR:
        warnings.append(
            f"{discharge.record.name} runs at {discharge.rate:.2g}C, "
            "so the fitted OCV includes that test's overpotential. Use C/20 or slower."
        )
    return OcvInput(
        capacity=discharge.capacity,
        origin=origin,
        curves=[test.curve for test in tests],
        has_charge_branch=charge is not None,
        tests=tests,
        warnings=warnings,
    )


def _from_tables(tables: Sequence[OcvTable], nominal: float | None) -> OcvInput:
    """The OCV input from one table, or from one table for each branch."""
    curves = [curve for table in tables for curve in table if curve]
    names = listed(dict.fromkeys(curve.name for curve in curves))
    if len(curves) > 2:
        raise InputError(
            f"{names}: give one OCV table, or one for each branch, not {len(curves)} curves."
        )
    if len(tables) == 2:
        curves.sort(key=lambda curve: curve.plateau)
        curves = [c._replace(notes=tuple(n for n in c.notes if n != ONLY_A_CHARGE)) for c in curves]
    if curves[0].capacity:
        capacity, origin = curves[0].capacity, f"the capacity of {curves[0].name}"
    elif nominal:
        capacity, origin = nominal, "the nominal capacity"
    else:
        raise Unclear(
            f"{names}: the table holds no charge, so the cell's size is unknown. Give "
            "`nominal_capacity` in Ah: in the study, in Python, or as --nominal-capacity."
        )
    return OcvInput(
        capacity=capacity,
        origin=origin,
        is_measured=bool(curves[0].capacity),
        curves=curves,
        has_charge_branch=len(curves) == 2,
    )


def _delivered(record: Record) -> float | None:
    """The most charge [Ah] between a full and an empty that follow one another."""
    ends = [(end.full, end.reached) for end in record.structure.ends(np.ptp(record.discharged))]
    if opening := opening_state(record):
        ends.insert(0, (opening == "full", 0))
    moved = [
        abs(record.discharged[b] - record.discharged[a])
        for (up, a), (down, b) in pairwise(ends)
        if up != down
    ]
    return float(max(moved)) if moved else None


def _delivered_from_near_full(record: Record) -> float | None:
    """The charge [Ah] to empty from the top of the plateau, to which a full cell may relax."""
    if record.initial_soc is not None or record.voltage[record.structure.opening_rest] < NEAR_FULL:
        return None
    return _delivered(replace(record, initial_soc=1.0))


def size_from_tests(
    train: Sequence[Record], nominal: float | None
) -> tuple[float, str, bool] | None:
    """The capacity [Ah], its origin, and whether it is measured; None if nothing gives it."""
    for measure in (_delivered, _delivered_from_near_full):
        if delivered := {record.name: moved for record in train if (moved := measure(record))}:
            longest = max(delivered, key=delivered.__getitem__)
            return (
                delivered[longest] / _DELIVERED,
                f"the capacity of {longest}",
                measure is _delivered,
            )
        if nominal:
            return nominal, "the nominal capacity", False
    return None


def _from_a_cell(cell: Cell | None, train: Sequence[Record], nominal: float | None) -> OcvInput:
    """The OCV input from a reference cell's curves, sized to this cell if a test shows how."""
    reference = cell or load_shipped(shipped.TYPICAL)
    model = reference._model(reference._usual_model)
    size = size_from_tests(train, nominal)
    if cell and not (size and (size[2] or nominal)):
        size = model.capacity, f"the capacity of {cell.name}", False
    if size is None:
        raise Unclear(f"{listed(record.name for record in train)}: {SIZE_IS_UNKNOWN}")
    slow = next((record.name for record in train if is_a_slow_discharge(record)), None)
    warning = (
        f"The electrode curves are borrowed from {reference.name}, and changed only where the "
        f"training data show it. {f'Listing {slow}' if slow else 'A slow discharge'} under `ocv` "
        "would give this cell's own curves."
    )
    capacity, origin, is_measured = size
    return OcvInput(
        capacity=capacity,
        origin=origin,
        is_measured=is_measured,
        reference=(reference.name, model),
        warnings=[warning],
    )


def is_a_slow_discharge(record: Record) -> bool:
    """Whether a record holds a pulse test or a slow discharge that could give the OCV."""
    try:
        branches = branch_candidates(record)
    except InputError:
        return False
    return any(not b.charging and (b.pulsed or b.rate <= SLOW) for b in branches)


def ocv_input(
    sources: Sequence[OcvSource], train: Sequence[Record], nominal: float | None, kelvin: float
) -> OcvInput:
    records = [source for source in sources if isinstance(source, Record)]
    tables = [source for source in sources if isinstance(source, OcvTable)]
    cells = [source for source in sources if isinstance(source, Cell)]
    if len(cells) + bool(records) + bool(tables) > 1:
        raise InputError("`ocv` takes tests, or a table, or one cell, and not a mix. Choose one.")
    for record in records:
        checks.check_lfp(record)
    if records or tables:
        found = _from_tests(records, train, kelvin) if records else _from_tables(tables, nominal)
        checks.check_plateau(found.curves[0])
    else:
        found = _from_a_cell(cells[0] if cells else None, train, nominal)
    if nominal:
        checks.check_one_cell(("The nominal capacity", nominal), (found.origin, found.capacity), 2)
    return found
