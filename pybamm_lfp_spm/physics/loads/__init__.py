"""Loads that are found rather than given: a duty within the limits, and the largest pulse."""
