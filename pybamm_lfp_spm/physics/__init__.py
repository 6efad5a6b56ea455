"""Equations of the cell models. Knows no file and no optimiser."""
