"""What is fitted in a model, and the freedoms that all four share, so that none is favoured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import log
from typing import Self

from ...numerics.paths import updated
from ...physics.declaration import ENERGY, Needs, around, linear_prior
from ...physics.equilibrium import GAP_SHAPES, Equilibrium
from ...physics.model import OWN_RESISTANCE, SHARED_ENERGY, Model
from ...physics.parameters import describe
from ...records.record import are_all_curves
from ..inference.cost import RICH_POINTS, Weighting
from ..inference.unknowns import Unknown, UserBounds, limited, limiting
from ..simulation.samples import Samples
from ..step1_problem import TALL
from ..step2_problem import Problem
from ..thermal import with_typical_warming
from ..training import Training

_ALL_BUT_OFF = 0.01  # of a term's typical size
_LINEAR_BEYOND = 0.06  # [V], so that the last seconds of a discharge do not steer a fit
# Another cell's curve is some [V] off in shape. A closer fit would bend the kinetics to mend that.
_BORROWED_ERROR = 0.005
_MAX_HEIGHT_CHANGE = 0.3  # [V] by which step 2 may move the height of a correction
_AFTER_A_SLOW_TEST = 0.4  # of the heights' spreads, since step 1 has then seen the whole curve
_MAX_CENTRE_SHIFT = 0.1  # [levels] by which it may move its centre


@dataclass(frozen=True)
class Recipe:
    """How one of the four models is fitted to some training data."""

    name: str
    training: Training
    model: Model  # which holds every value that is no unknown
    weighting: Weighting
    unknowns: tuple[Unknown, ...] = ()
    unshown: tuple[Unknown, ...] = ()  # which keep their typical values, and are not fitted
    terms: Mapping[str, str] = field(default_factory=dict)  # the parameter that sizes each
    allowed: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # ranges of outputs
    # Bounds that are added one by one, for as long as a steady load makes the voltage turn back.
    cures: tuple[UserBounds, ...] = ()
    with_ocv: bool = False  # whether the OCV tests are simulated too
    sample_budget: float = 1.0  # for the last solve, as a multiple of the usual
    # A later start must halve the error of the first. Of two minima that fit about as well, the
    # one that is reached from the typical cell predicts better. Both are logarithms, as costs are.
    min_gain: float = log(2)
    good_enough: float = log(0.005)  # of the error [V] at which no later start is tried

    def fitting(self, *further: str | Unknown) -> Self:
        """The recipe with further unknowns. One that is given by its path has the learnt prior."""
        learnt = partial(self.training.unknown, self.name)
        added = (learnt(unknown) if isinstance(unknown, str) else unknown for unknown in further)
        return replace(self, unknowns=(*self.unknowns, *added))

    def without_evidence_from(self, *tests: Needs) -> Self:
        """The recipe with what only these tests show left typical, unless the user has set it."""
        free = (u for u in self.unknowns if not limiting(u.path, self.training.limits))
        unshown = tuple(u for u in free if describe(u.path).test in tests)
        unknowns = tuple(u for u in self.unknowns if u not in unshown)
        # An amount that is held still moves `contact_share`, as the series resistance is fitted.
        held = (u._replace(low=u.guess, high=u.guess) for u in unshown if u.path == OWN_RESISTANCE)
        unknowns += tuple(held)
        return replace(self, unknowns=unknowns, unshown=self.unshown + unshown)

    def samples(self, reduced: bool) -> Samples:
        # Thin data make the priors weigh more, but do not make the tests' capacities agree better.
        freedom = (RICH_POINTS / self.weighting.points) ** 0.5
        tests = self.training.weighted_tests(self.with_ocv, few=reduced)
        if self.model.warms_itself:
            model, thermal = self.problem().model, self.training.typical_thermal
            tests = [with_typical_warming(test, model, thermal) for test in tests]
        return Samples.of(tests, self.model, reduced, self.sample_budget, min(freedom, 3.0))

    def problem(self) -> Problem:
        """The problem under the user's limits, with its model at the prior's values."""
        unknowns = limited(self.unknowns, self.model, self.training.limits)
        guessed = updated(self.model, {u.path: u.guess for u in (*unknowns, *self.unshown)})
        return Problem(guessed, unknowns, self.allowed, self.weighting)

    def starts(self, problem: Problem) -> list[Model]:
        """The typical cell, and for a cell that is far from it, one with its terms all but off."""
        sizes = (u for u in problem.unknowns if u.path in self.terms.values())
        sizes = (u for u in sizes if describe(u.path).unit != ENERGY)
        small = {u.path: max(u.guess * _ALL_BUT_OFF, u.low) for u in sizes}
        return [problem.model, *([updated(problem.model, small)] if small else [])]


def _heights(curve: Equilibrium, looseness: float) -> list[Unknown]:
    """The heights of step 1's corrections, with spreads that are multiplied by `looseness`."""
    unknowns = []
    for kind, spread in (("gaussians", 0.01), ("exponentials", 0.02)):
        for k, (height, *_) in enumerate(getattr(curve, kind)):
            if height > TALL:
                prior = around(height, below=5, above=5, spread=0.3 * looseness)
            else:
                low, high = min(height - _MAX_HEIGHT_CHANGE, 0.0), height + _MAX_HEIGHT_CHANGE
                prior = linear_prior(height, low, high, spread=spread * looseness)
            unknowns.append(Unknown.of(f"equilibrium.{kind}.{k}.0", prior))
    return unknowns


def _shapes(curve: Equilibrium) -> list[Unknown]:
    """The centres and widths of the anode's corrections, and the steepness of the cathode's."""
    priors = {}
    for k, (_, centre, width) in enumerate(curve.gaussians):
        # The last rise stays past empty.
        reach = min(_MAX_CENTRE_SHIFT, -centre / 2) if centre < 0 else _MAX_CENTRE_SHIFT
        low, high = centre - _MAX_CENTRE_SHIFT, centre + reach
        priors[f"gaussians.{k}.1"] = linear_prior(centre, low, high, spread=width / 2)
        priors[f"gaussians.{k}.2"] = around(width, below=3, above=3, spread=0.3)
    for k, (_, steepness) in enumerate(curve.exponentials):
        priors[f"exponentials.{k}.1"] = around(steepness, below=3, above=3, spread=0.3)
    return [Unknown.of(f"equilibrium.{path}", prior) for path, prior in priors.items()]


def with_robust_loss(recipe: Recipe) -> Recipe:
    return replace(recipe, weighting=recipe.weighting._replace(linear_beyond=_LINEAR_BEYOND))


def with_ocv_refitted(recipe: Recipe) -> Recipe:
    """The recipe with the OCV tests simulated under their load, and the corrections free again."""
    training, curve = recipe.training, recipe.training.equilibrium
    if training.ocv_tests:
        recipe = recipe.fitting("slow_test_surplus")
    if training.pulse_test and not training.is_borrowed:
        # A pulse test's few rests fix the shapes only loosely, and its loads show the rest.
        recipe = recipe.fitting(*_heights(curve, 1.0), *_shapes(curve))
    elif not training.is_borrowed:
        recipe = recipe.fitting(*_heights(curve, _AFTER_A_SLOW_TEST))
    return replace(recipe, with_ocv=True)


def with_borrowed_curve_free(recipe: Recipe) -> Recipe:
    """The recipe with the corrections free, if the curves are borrowed from another cell."""
    curve = recipe.training.equilibrium
    if not recipe.training.is_borrowed:
        return recipe
    least = _BORROWED_ERROR / max(recipe.training.conditions, 1.0)
    recipe = replace(recipe, weighting=recipe.weighting._replace(least_error=least))
    if are_all_curves(test.record for test in recipe.training.train):
        # A curve has no rest to show what its load left in the cell, so a fit would deny it.
        unknowns = (
            u._replace(low=u.guess) if u.path.endswith("capacity") else u for u in recipe.unknowns
        )
        recipe = replace(recipe, unknowns=tuple(unknowns))
    return with_robust_loss(recipe).fitting(*_heights(curve, 1.0), *_shapes(curve))


def with_hysteresis(recipe: Recipe) -> Recipe:
    """The recipe with a gap between the branches: about that of the OCV input, else the typical."""
    training, curve = recipe.training, recipe.training.equilibrium
    gap = [training.unknown(recipe.name, f"equilibrium.gap.{k}") for k in range(GAP_SHAPES)]
    if curve.gap and not training.is_borrowed:
        gap = [u._replace(guess=v, is_typical=False) for u, v in zip(gap, curve.gap, strict=True)]
    curve = replace(curve, gap=tuple(unknown.guess for unknown in gap))
    recipe = replace(recipe, model=replace(recipe.model, equilibrium=curve))
    return recipe.fitting(*gap, "hysteresis_charge_rate", "hysteresis_discharge_rate")


def with_temperature(recipe: Recipe) -> Recipe:
    """The recipe with an activation energy for each process.

    A user who sets the shared energy means it for every process that they have not also named.
    """
    training, limits = recipe.training, recipe.training.limits

    def is_wanted(path: str) -> bool:
        if describe(path).test is Needs.OWN_HEAT:
            # A datasheet's knee comes later at high rates. It says nothing of a colder air.
            return training.curves_show_heat and recipe.model.has_typical_energies
        return SHARED_ENERGY not in limits

    paths = (path for path in recipe.model.temperature_paths if path != SHARED_ENERGY)
    own = [path for path in paths if path in limits or is_wanted(path)]
    terms = {"temperature": SHARED_ENERGY} | {path.replace("_", " "): path for path in own}
    # Leads add to the series resistance, so what is typical of a cell is an amount and no share.
    own = [OWN_RESISTANCE if p == "contact_share" and p not in limits else p for p in own]
    return replace(recipe, terms={**recipe.terms, **terms}).fitting(SHARED_ENERGY, *own)


def with_typical_behaviour(recipe: Recipe) -> Recipe:
    """A plus model: it has hysteresis and follows temperature, whether or not its tests do."""
    training = recipe.training
    is_shown = training.spans_temperatures or SHARED_ENERGY in training.limits
    model = replace(recipe.model, has_typical_values=True, warms_itself=True)
    model = replace(model, has_typical_energies=not is_shown)
    recipe = with_temperature(with_hysteresis(with_ocv_refitted(replace(recipe, model=model))))
    # A cell warms itself as it empties, so that heat would pass for evidence of the energies.
    return recipe if is_shown else recipe.without_evidence_from(Needs.TEMPERATURES)


def with_temperature_if_tested(recipe: Recipe) -> Recipe:
    """The paper's models follow temperature only if the tests or the user show how."""
    training = recipe.training
    if training.spans_temperatures or SHARED_ENERGY in training.limits:
        return with_temperature(recipe)
    return recipe.fitting(*(p for p in recipe.model.temperature_paths if p in training.limits))
