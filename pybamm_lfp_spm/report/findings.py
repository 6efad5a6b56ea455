"""What a report is made from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..comparison import Comparison
from ..preparation import Prepared


class Findings(NamedTuple):
    results: dict[str, Any]  # as in results.json
    comparisons: Sequence[Comparison]
    prepared: Prepared
