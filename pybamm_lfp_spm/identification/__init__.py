"""The paper's two steps, and the thermal fit. No validation record ever comes here.

step1_equilibrium   the OCV: stoichiometry limits, translations and corrections
step2_kinetics      the dynamics, by simulation error
thermal             the heat capacity and cooling, from the surface sensor
training            all that these three may see
population          the prior of the plus models, which was learnt from measured cells
recipes/            what step 2 fits in each of the four models, by our method and by the paper's
simulation/         a model on the training samples, with its sensitivities
inference/          unknowns, cost and confidence intervals
"""
