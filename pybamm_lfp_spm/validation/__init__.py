"""Folds, each model's errors, and whether the check passed. It fits nothing itself."""
