"""An estimator's state as plain data, and back."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..physics.model import Model

_FORMAT, _VERSION = "pybamm-lfp-spm estimator", 4
_PROBED = np.linspace(0, 1, 11)
# In the order of each list: the version that brought some numbers, their owner, and their names.
_LAYOUTS = {
    "progress": (
        (1, "summary", "soc soc_low soc_high capacity capacity_low capacity_high status"),
        (2, "summary", "offset"),
        (1, "interval", "duration gained awake variance unsettled"),
        (2, "interval", "lost"),
        (1, "tracking", "error rate"),
        (1, "tracking means", "instant lagging error"),
        (1, "tracking covariances", "instant lagging both instant_and_error lagging_and_error"),
        (2, "tracking", "modelled error_before doubted stale kelvin"),
        (3, "tracking watch", "doubt voltage modelled kelvin slack leap dt"),
        (1, "", "kelvin last_current last_dt seen rested"),
        (3, "", "was_rejected"),
    ),
    "belief": (
        (1, "capacity", "value variance prior prior_variance count drifted last_end"),
        (1, "capacity full", "soc variance count drifted"),
        (1, "capacity empty", "soc variance count drifted"),
        (1, "checks", "updates misfit floor ceiling charged unsettled unseen_load"),
        (2, "offset", "error value variance count count_variance covariance"),
        (2, "", "drifted"),
        (3, "rest", "duration readings low high peak fall owed unshown was_charged rise"),
    ),
}


class Identity(NamedTuple):
    """What a state was saved for."""

    model: str
    fingerprint: str
    shipped: str  # the name and size of a shipped cell, which a release may fit again; else empty


def fingerprint(model: Model) -> str:
    """The same for the same model, also after a release that gives models further fields."""
    probes = np.r_[model.capacity, model.rest_voltage(_PROBED), model.temperature]
    return hashlib.sha256(json.dumps(probes.round(6).tolist()).encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return {name: _plain(part) for name, part in value._asdict().items()}  # type: ignore[attr-defined]
    return np.asarray(value, float).tolist()


def encode(identity: Identity, parts: Mapping[str, Any]) -> dict[str, Any]:
    """Each of the `parts` is an array, or named tuples of numbers."""
    return {
        "format": _FORMAT,
        "version": _VERSION,
        "model": identity.model,
        "cell": identity.fingerprint,
        "shipped": identity.shipped,
        **{key: _plain(value) for key, value in parts.items()},
    }


def model_of(state: Any) -> str:
    if not isinstance(state, Mapping) or state.get("format") != _FORMAT:
        raise InputError("`state` must be the `state` of an earlier estimator.")
    if (version := state.get("version")) not in range(1, _VERSION + 1):
        reads = f"this release reads up to {_VERSION}"
        raise InputError(f"`state` has version {version!r:.20}, and {reads}.")
    return str(state.get("model"))


def _restored(saved: Any, fresh: Any, is_older: bool) -> Any:
    """`saved` in the shape of `fresh`. What an older state lacks is as a fresh estimator has it."""
    if isinstance(fresh, tuple):
        known = _plain(fresh) | saved if is_older else saved
        parts = fresh._asdict().items()  # type: ignore[attr-defined]
        return type(fresh)(*(_restored(known[name], part, is_older) for name, part in parts))
    values = np.array(saved, float).reshape(np.shape(fresh))
    if not np.isfinite(values).all():
        raise ValueError
    return values if values.ndim else float(values)


def decode(
    state: Mapping[str, Any], identity: Identity, fresh: Mapping[str, Any]
) -> dict[str, Any]:
    """Each part of a state, which must be shaped as that of a `fresh` estimator."""
    is_older, is_refitted = state["version"] < _VERSION, state.get("cell") != identity.fingerprint
    # An older state does not say which shipped cell it is of.
    is_ours = identity.shipped and (is_older or state.get("shipped") == identity.shipped)
    if is_refitted and not is_ours:
        cure = "Start a new estimator, with its last SoC as `initial_soc` if that was well known."
        raise InputError(f"`state` was saved for another cell. {cure}")
    found = {}
    for key, example in fresh.items():
        try:
            saved = state.get(key)
            if is_older and isinstance(example, tuple):
                saved = by_name(key, state["version"], state[key])
            elif is_refitted and key.endswith(("_modes", "_lags")):
                # A lag that the model has since gained or changed starts from rest.
                saved = saved if np.shape(saved or ()) == np.shape(example) else example
            found[key] = _restored(saved, example, is_older)
            if key == "weights" and found[key].min() <= 0:
                raise ValueError
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"`state` is damaged, in {key!r}. Start a new estimator.") from None
    return found


def by_name(key: str, version: int, numbers: Sequence[float]) -> dict[str, Any]:
    """One of those lists, as a present state holds it."""
    known = (layout for layout in _LAYOUTS[key] if layout[0] <= version)
    places = [(owners.split(), name) for _, owners, names in known for name in names.split()]
    named: dict[str, Any] = {}
    for (owners, name), number in zip(places, numbers, strict=True):
        table = named
        for owner in owners:
            table = table.setdefault(owner, {})
        table[name] = number
    return named
