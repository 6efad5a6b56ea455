"""What is called determined holds when the tests change a little."""

import pytest
from helpers import quietly
from stability import campaigns, refitted


@pytest.mark.parametrize(("model", "study"), [("spm+", "A"), ("ecm+", "A with charging")])
def test_determined_parameters_do_not_rest_on_the_last_percent_of_a_test(data, model, study):
    (variants,) = quietly(campaigns, study)
    _, determined, left = refitted(model, {name: variants[name] for name in ("usual", "End")})
    assert determined > 0 and left == 0
