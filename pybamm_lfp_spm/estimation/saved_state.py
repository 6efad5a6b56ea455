"""An estimator's state as plain data, and back."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..physics.model import Model

_FORMAT, _VERSION = "pybamm-lfp-spm estimator", 3
# The places of the numbers that each version added. The second brought the offset, a sleep's doubt
# and the limits' guards. The third brought the watch on the sensors, a rejection and the rest.
_ADDED_IN: dict[int, dict[str, Sequence[int]]] = {
    2: {"progress": (7, 13, *range(24, 29)), "belief": range(22, 29)},
    3: {"progress": (*range(29, 36), 41), "belief": range(29, 39)},
}
_PROBED = np.linspace(0, 1, 11)


def _hashed(probes: Array) -> str:
    return hashlib.sha256(json.dumps(probes.round(6).tolist()).encode()).hexdigest()[:16]


def fingerprint(model: Model) -> str:
    """The same for the same model, also after a release that gives models further fields."""
    return _hashed(np.r_[model.capacity, model.rest_voltage(_PROBED), model.temperature])


def encoded(name: str, model: Model, arrays: Mapping[str, Any]) -> dict[str, Any]:
    heading = {"format": _FORMAT, "version": _VERSION, "model": name, "cell": fingerprint(model)}
    return heading | {key: np.asarray(values, float).tolist() for key, values in arrays.items()}


def model_of(state: Any) -> str:
    if not isinstance(state, Mapping) or state.get("format") != _FORMAT:
        raise InputError("`state` must be the `state` of an earlier estimator.")
    if state.get("version") not in (1, *_ADDED_IN):
        raise InputError(
            f"`state` has version {state.get('version')!r:.20}, and this release reads "
            f"up to {_VERSION}."
        )
    return str(state.get("model"))


def _migrated(state: Mapping[str, Any], fresh: Mapping[str, Any]) -> dict[str, Any]:
    """The state, with each number that has since been added as a fresh estimator has it."""
    migrated = dict(state)
    for key in ("progress", "belief"):
        places = list(range(len(fresh[key])))  # today's, of each number that the state has
        for version in range(_VERSION, int(state["version"]), -1):
            places = [place for k, place in enumerate(places) if k not in _ADDED_IN[version][key]]
        if isinstance(state.get(key), list) and len(state[key]) == len(places):
            old = dict(zip(places, state[key], strict=True))
            migrated[key] = [old.get(k, new) for k, new in enumerate(fresh[key])]
    return migrated


def _of_another_fit(state: Mapping[str, Any], fresh: Mapping[str, Any]) -> dict[str, Any]:
    """The state, with any lag that the model has since gained or changed at rest."""
    lags = (key for key in fresh if key.endswith(("_modes", "_lags")))
    changed = (key for key in lags if np.shape(state.get(key, ())) != np.shape(fresh[key]))
    return {**state, **{key: fresh[key] for key in changed}}


def decoded(
    state: Mapping[str, Any], model: Model, fresh: Mapping[str, Any], earlier: Sequence[Array]
) -> dict[str, Array]:
    """Each of a state's arrays, which must be shaped as those of a `fresh` estimator.

    `earlier` has what the fingerprint was taken from, for each earlier fit of the same cell.
    """
    state = _migrated(state, fresh)
    if state.get("cell") in [_hashed(probes) for probes in earlier]:
        state = _of_another_fit(state, fresh)
    elif state.get("cell") != fingerprint(model):
        raise InputError(
            "`state` was saved for another cell. Start a new estimator, with its last SoC as "
            "`initial_soc` if that was well known."
        )
    found = {}
    for key, example in fresh.items():
        try:
            found[key] = np.array(state[key], float).reshape(np.shape(example))
        except (KeyError, TypeError, ValueError, OverflowError):
            found[key] = np.array(np.nan)
        if not np.isfinite(found[key]).all() or (key == "weights" and found[key].min() <= 0):
            raise InputError(f"`state` is damaged, in {key!r}. Start a new estimator.")
    return found
