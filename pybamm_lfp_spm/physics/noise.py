"""How wrong a model's voltage is expected to be."""

from dataclasses import dataclass

SHOWS_RESISTANCE = 0.3  # [C] below which a test cannot tell resistance from an error of the OCV
SOC_KNOTS = (0.0, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 1.0)  # closer at the knees


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The size and duration of a model's error in training. The defaults are assumed."""

    steady: float = 0.004  # [V] RMS, that remains at rest
    share: float = 0.06  # of the polarisation, RMS, that comes on top under load
    time: float = 600.0  # [s] over which the error stays much the same
    # The share by which the capacity of a test may differ from the cell's.
    capacity: float = 0.01
    # The errors that nine tenths of the training stayed under: at each of `SOC_KNOTS` [V], and
    # on top of that as a share of the polarisation.
    margins: tuple[float, ...] = (0.004,) * len(SOC_KNOTS)
    margin_share: float = 0.06
    # By which the band's allowance for those errors is multiplied.
    band_scale: float = 1.0
