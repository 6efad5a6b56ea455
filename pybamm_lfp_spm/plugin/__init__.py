"""The models and their parameters as PyBaMM objects."""

from .hooks import check_each_model

check_each_model()
