"""The paper's two steps, in CasADi and IPOPT. No validation record ever comes here.

step1_equilibrium   the OCV: stoichiometry limits, translations and corrections
step2_kinetics      the dynamics, by simulation error
recipes/            what step 2 fits in each of the four models
term_selection      which optional terms earn their place
thermal             the heat capacity and cooling, from the surface sensor
allowances          what each training test may have of its own
cost                what both steps minimise
samples, batches    the training records, reduced and laid out for the fit
equations           a model in CasADi, which graph and vectorised then run on arrays
sensitivities       how the simulated voltage moves with each parameter
ipopt, promise      the optimiser, and how much it still has to gain
intervals           how far each fitted value can be trusted
"""
