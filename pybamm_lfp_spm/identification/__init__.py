"""The paper's two steps, and the thermal fit. No validation record ever comes here.

The two steps take their derivatives from CasADi. The thermal fit has only two unknowns, and uses
finite differences.

step1_equilibrium   the OCV: stoichiometry limits, translations and corrections
step2_kinetics      the dynamics, by simulation error
thermal             the heat capacity and cooling, from the surface sensor
training            all that these three may see
population          the prior of the plus models, which was learnt from measured cells

ocv_fit/            the parts of step 1
kinetics_fit/       the parts of step 2: its problem, the user's limits, and the check of its shape
recipes/            what step 2 fits in each of the four models, by our method and by the paper's
simulation/         a model on the training samples, with its sensitivities
inference/          unknowns, cost and confidence intervals
"""
