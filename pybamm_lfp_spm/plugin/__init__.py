"""The models and their parameters as PyBaMM objects."""
