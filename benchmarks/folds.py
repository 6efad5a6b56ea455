"""The folds by which any change to an equation, a prior or a cost is judged."""

from typing import NamedTuple

from studies import A123, AE, DATA, EIGHT_AH, M1A

ONE, ALL_BUT_ONE, SLOW_ALONE, PROGRAMME = "one file", "all but one", "a slow test", "programme"
TRAINING_ALONE = "in training"  # for a cell that has only one test
# Kinds of `beyond/`, whose held-out tests lie outside all their training.
BEYOND = {
    "charge": "A charge, from discharges alone",
    "temperature": "Another temperature, from one",
    "rate": "A faster load, from one gentle test",
}
_TYPES = {"A123 A002": A123, "A123 A004": A123, "A123 m1a": M1A}  # the others are their own
_BEYOND_CELLS = {
    "8ah": EIGHT_AH,
    "a002": "A123 A002",
    "ae": AE,
    "gao": "Gao",
    "m1a": "A123 m1a",
    "sandia": "Sandia",
}


class Fold(NamedTuple):
    """`study` holds the arguments of `identify`. Up to a comma, `cell` names the cell."""

    kind: str
    cell: str
    study: dict

    @property
    def type(self):
        """The type of cell that must have no part in the prior."""
        name = self.cell.partition(",")[0]
        return _TYPES.get(name, name)


def _files(folder, names):
    return [DATA / folder / f"{name}.csv" for name in names.split()]


def _each_in_turn(cell, files, **study):
    for file in files:
        others = [other for other in files if other != file]
        yield Fold(ONE, cell, {"train": file, "validate": others, **study})
        yield Fold(ALL_BUT_ONE, cell, {"train": others, "validate": file, **study})


def _slow_alone(cell, slow, fast):
    return Fold(SLOW_ALONE, cell, {"ocv": slow, "train": slow, "validate": fast})


def _discharge(age, check_up):
    """The discharge of an ageing check-up, which its opening charge precedes."""
    return DATA / "ageing_m1a" / f"{check_up}_{age:04}.csv"


_A002_OCV = _files("a123_26650", "ocv_discharge")
_AE = _files("ae_18650", "cc_0p5c cc_1c cc_2c drive_3c")
_AE_OCV = _files("ae_18650", "ocv_c20")
_A004 = _files("a123_a004", "highway_p25 nycc_p30 fsae_p25 fsae_p30")
_TUE = _files("tue_3p5ah", "first second third fourth")
_PROGRAMMES = {
    "A123 8 Ah": "programmes/a123_8ah_chroma.csv",
    "Gao, impedance": "programmes/gao_eis",
    "Gao": "gao_26650",
    "Fast cycles": "programmes/mit_100_cycles.csv",
    "Sandia": "sandia",
}
FOLDS = [
    *_each_in_turn("A123 A002", _files("a123_26650", "cc_0p33c dyn_2c udds_12c"), ocv=_A002_OCV),
    *_each_in_turn("AE 18650", _AE, ocv=_AE_OCV),
    *_each_in_turn("AE 18650, no OCV", _AE),
    *_each_in_turn("A123 A004", _A004, ocv=_A002_OCV),
    *_each_in_turn("TU/e", _TUE, study=DATA / "studies" / "G.toml"),
    Fold(TRAINING_ALONE, "1.2 Ah", {"study": DATA / "studies" / "I.toml"}),
    _slow_alone("AE 18650", _AE_OCV, _AE[1]),
    _slow_alone("A123 m1a", _discharge(300, "c25"), _discharge(300, "1c")),
    *(Fold(PROGRAMME, cell, {"tests": DATA / path}) for cell, path in _PROGRAMMES.items()),
    *(
        Fold(kind, _BEYOND_CELLS[path.stem.partition("_")[2]], {"study": path})
        for kind in BEYOND
        for path in sorted(DATA.glob(f"beyond/{kind}_*.toml"))
    ),
]
