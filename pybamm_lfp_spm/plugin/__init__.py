"""The models and their parameters as PyBaMM objects."""

from .hooks import install

install()
