"""The paper's two steps, in CasADi and IPOPT. No validation record ever comes here.

step1_equilibrium   the OCV: stoichiometry limits, translations and corrections
step2_kinetics      the dynamics, by simulation error
recipes/            what step 2 fits in each of the four models
term_selection      which optional terms earn their place
cost                what both steps minimise
sensitivities       how the simulated voltage moves with each parameter
intervals           how far each fitted value can be trusted
"""
