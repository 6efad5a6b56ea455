"""What the user has said of a campaign, beside its records."""

from collections.abc import Mapping
from typing import NamedTuple

from ..identification.training import Method


class Settings(NamedTuple):
    """A study's options. None leaves a value to be found from the data."""

    nominal_capacity: float | None  # [Ah]
    temperature: float | None  # [°C]
    initial_soc: float | None  # of files with none of their own
    voltage_limits: tuple[float, float] | None  # [V]
    radii: tuple[float, float]  # [m]
    limits: Mapping[str, tuple[float, float]]  # bounds by parameter; equal if it is fixed
    method: Method = Method.DEFAULT
