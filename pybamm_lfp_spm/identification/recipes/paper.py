"""Step 2 as the paper poses it: least squares on the rows, within bounds and windows.

It has no prior, no noise or capacity for each test, and no penalty on shape. It leaves the curves
of step 1 as they are.
"""

from dataclasses import dataclass, fields, replace
from math import inf

from ...numerics.paths import updated, value_at
from ...physics.equilibrium import OVERRUN
from ...physics.model import Model
from ...physics.spm import Spm
from ..inference.cost import Weighting
from ..simulation.samples import Samples
from ..step2_problem import Problem
from ..training import Training
from .models import circuit, particles, windows, with_laws_of_soc
from .recipe import Recipe, with_temperature_if_tested

PAPER_MODELS = ("spm", "ecm", "ecm+")
# With so many points the prior only keeps the Hessian invertible.
_LEAST_SQUARES = Weighting(points=1e9, is_pooled=True)
_MUCH_FASTER = 30.0


@dataclass(frozen=True, kw_only=True)
class PaperRecipe(Recipe):
    """`known` is our own fit of the model. Least squares has local minima, so it is a start too."""

    known: Model

    def samples(self, reduced: bool) -> Samples:
        training = self.training
        tests = [*training.train, *(training.ocv_tests[:1] if self.with_ocv else ())]
        rows = [len(test.record) * test.record.weight for test in tests]
        tests = [test._replace(share=n / sum(rows)) for test, n in zip(tests, rows, strict=True)]
        return Samples.of(tests, self.model, reduced, freedom=0.0, by_row=not reduced)

    def starts(self, problem: Problem) -> list[Model]:
        known = {u.path: value_at(self.known, u.path) for u in problem.unknowns}
        # The two reactions look much alike in the voltage, so each is tried as the faster one.
        reactions = (u for u in problem.unknowns if u.path.endswith("exchange_current"))
        faster = ({u.path: min(u.guess * _MUCH_FASTER, u.high)} for u in reactions)
        return [problem.model, *(updated(problem.model, start) for start in (known, *faster))]


def paper_recipe(name: str, training: Training, known: Model) -> PaperRecipe:
    if name == "spm":
        recipe = replace(particles(name, Spm, training), allowed=windows(training, 1 + OVERRUN))
    else:
        # The paper trains its circuits on the pulse test too.
        pulses, others = training.pulse_test, training.ocv_tests
        is_apart = bool(pulses and others and others[0].record is pulses.record)
        recipe = replace(circuit(name, training), with_ocv=is_apart)
        recipe = with_laws_of_soc(recipe) if name == "ecm+" else recipe
    recipe = replace(with_temperature_if_tested(recipe), weighting=_LEAST_SQUARES)
    parts = {field.name: getattr(recipe, field.name) for field in fields(recipe)}
    parts["unknowns"] = tuple(u._replace(is_typical=False) for u in recipe.unknowns)
    return replace(PaperRecipe(**parts, known=known), min_gain=0.0, good_enough=-inf)
