"""States of versions 1 to 3 hold their numbers in two plain lists. These are their names."""

from collections.abc import Sequence
from typing import Any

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


def by_name(key: str, version: int, numbers: Sequence[float]) -> dict[str, Any]:
    """One of those lists, as a present state holds it."""
    places = [
        (owners.split(), name)
        for first_version, owners, names in _LAYOUTS[key]
        for name in names.split()
        if first_version <= version
    ]
    named: dict[str, Any] = {}
    for (owners, name), number in zip(places, numbers, strict=True):
        table = named
        for owner in owners:
            table = table.setdefault(owner, {})
        table[name] = number
    return named
