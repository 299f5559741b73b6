"""One link: how range noise depends on distance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from deployplan.model.arrays import Floats

SPEED_OF_LIGHT = 299_792_458.0


@dataclass(frozen=True)
class Radio:
    """sigma(d)² = noise_floor² + sigma_1m² · d^path_loss_exponent, all lengths in metres."""

    sigma_1m: float = 0.0
    noise_floor: float = 0.0
    path_loss_exponent: float = 2.0
    max_range: float | None = None

    @property
    def is_flat(self) -> bool:
        """Whether the noise is the same at every distance."""
        return self.sigma_1m == 0 or self.path_loss_exponent == 0

    def variance(self, distance: ArrayLike) -> Floats:
        """The variance of a range, in m²."""
        growth = np.asarray(distance, dtype=float) ** self.path_loss_exponent
        return np.asarray(self.noise_floor**2 + self.sigma_1m**2 * growth)

    def information(self, distance: ArrayLike) -> Floats:
        """A = 1 / sigma(d)², in 1/m²."""
        return np.asarray(1 / self.variance(distance))


def sigma_from_link_budget(effective_bandwidth: float, snr_db: float, wave_speed: float) -> float:
    """The Cramér-Rao bound on a range, sigma² = c² / (8 π² β² SNR), in metres."""
    return wave_speed / (math.sqrt(8 * 10 ** (snr_db / 10)) * math.pi * effective_bandwidth)
