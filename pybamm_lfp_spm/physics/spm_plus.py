"""SPM+: the SPM, with the polarisations that a real LFP cell shows and one particle cannot."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, fields, make_dataclass
from functools import cached_property, partial
from typing import Any

from ..arrays import Value
from .model import Lag, Signals
from .spm import Spm
from .terms import TERMS
from .terms.term import Term, losses, with_terms

# The parameters of all terms lie side by side in the model, under their own names.
_FIELDS = [(field.name, Value, copy(field)) for term in TERMS for field in fields(term)]
TermParameters: Any = make_dataclass("TermParameters", _FIELDS, frozen=True, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class SpmPlus(TermParameters, Spm):
    @cached_property
    def terms(self) -> list[Term]:
        """The terms that are on."""
        every = (term.of(partial(getattr, self)) for term in TERMS)
        return [term for term in every if term.is_on]

    def lags(self, signals: Signals) -> dict[str, Lag]:
        arrhenius = self.arrhenius(signals.temperature)
        return with_terms(super().lags(signals), self.terms, signals, arrhenius)

    def outputs(self, signals: Signals, lags: Mapping[str, Value]) -> dict[str, Value]:
        outputs, terms = super().outputs(signals, lags), self.terms
        lost = losses(terms, signals.level, lags)
        surface = outputs["cathode_potential"] - outputs["anode_potential"]
        shifts = [term.state for term in terms if term.at_the_surface and term.state in lost]
        before = self.equilibrium.held(surface) if shifts else None
        for state in shifts:
            # A potential of the surface is held at the limits with the others.
            surface = surface - lost[state]
            after = self.equilibrium.held(surface)
            lost[state], before = before - after, after
        outputs["voltage"] = outputs["voltage"] - sum(lost.values())
        return outputs | {f"{state}_loss": loss for state, loss in lost.items()}
