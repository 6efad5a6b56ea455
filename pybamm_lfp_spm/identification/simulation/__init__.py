"""A model simulated on the training samples, with its exact sensitivities."""
