"""Fitting the models to records with CasADi and IPOPT."""
