"""What a term of `spm+` can do, and how several act together."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from ...arrays import Value
from ..declaration import Needs, Prior, Sign, parameter
from ..model import Arrhenius, Lag, Signals, is_off


def switch(name: str, test: Needs, prior: Prior) -> Any:
    """The parameter that gives a term its size. While it is zero, the term is off."""
    plain = parameter(name, test, prior, sign=Sign.NOT_NEGATIVE)
    return field(default=0.0, metadata={**plain.metadata, "switch": True})


@dataclass(frozen=True, kw_only=True)
class Term:
    """An optional part of `spm+`. It acts through one state, by `lag`, `adjusted` or `loss`."""

    name: ClassVar[str]  # as results list it
    state: ClassVar[str]  # the name of its lag
    is_standard: ClassVar[bool] = True  # if not, it is fitted only where the user names a parameter
    at_the_surface: ClassVar[bool] = False  # whether its state's loss shifts the surface potential

    @classmethod
    def of(cls, value: Callable[[str], Value]) -> Self:
        """The term, given a way to look up each of its parameters by name."""
        return cls(**{f.name: value(f.name) for f in fields(cls)})

    @classmethod
    def switches(cls) -> list[str]:
        return [f.name for f in fields(cls) if "switch" in f.metadata]

    @property
    def is_on(self) -> bool:
        return not any(is_off(getattr(self, name)) for name in self.switches())

    def lag(self, signals: Signals, arrhenius: Arrhenius) -> Lag | None:
        """The state, if this term brings it."""
        return None

    def adjusted(self, lag: Lag, signals: Signals, arrhenius: Arrhenius) -> Lag:
        """The state's lag as this term changes it."""
        return lag

    def loss(self, level: Value, state: Value) -> Value | None:
        """The voltage [V] that this term takes from the cell's."""
        return None


def with_terms(
    lags: Mapping[str, Lag], terms: Iterable[Term], signals: Signals, arrhenius: Arrhenius
) -> dict[str, Lag]:
    """`lags`, with those that the terms bring and change."""
    found = dict(lags)
    for term in terms:
        if (own := term.lag(signals, arrhenius)) is not None:
            found[term.state] = own
        if term.state in found:
            found[term.state] = term.adjusted(found[term.state], signals, arrhenius)
    return found


def losses(terms: Iterable[Term], level: Value, states: Mapping[str, Value]) -> dict[str, Value]:
    """The voltage [V] lost through each state."""
    found: dict[str, Value] = {}
    for term in terms:
        if term.state in states and (loss := term.loss(level, states[term.state])) is not None:
            found[term.state] = found[term.state] + loss if term.state in found else loss
    return found
