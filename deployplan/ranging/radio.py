"""One link: how its error depends on distance and on obstructions. Imports no numerical library."""

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from deployplan.core.arrays import Floats

Values = TypeVar("Values", float, "Floats")

SPEED_OF_LIGHT = 299_792_458.0

# Wild readings as public surveys of UWB and of Wi-Fi have them. This share read short, anywhere
# from 0 to the distance. The rest read long by a lognormal amount, whose logarithm has this
# standard deviation, and whose median [m] is this unless it has been measured.
SHORT_OUTLIER_SHARE = 0.25
OUTLIER_LOG_SIGMA = 1.2
USUAL_OUTLIER_SIZE = 10.0


@dataclass(frozen=True)
class Radio:
    """Gaussian range noise, an offset, and the delays of obstructions. Lengths are in metres.

        reading = d + range_bias + Normal(0, σ²(d)) + the sum of K Exponential(mean m) + c

    with m the `obstruction_delay`, and K Poisson with mean D / m for a link of mean delay D. All
    the readings of one fix share c, which is Normal(0, `common_noise`²). An `outlier_share` of
    readings are wild besides: see `Links.draw`.
    """

    sigma_1m: float = 0.0
    noise_floor: float = 0.0
    path_loss_exponent: float = 2.0
    max_range: float | None = None
    range_bias: float = 0.0
    obstruction_delay: float = 0.0
    clutter_distance: float | None = None
    # Of crossing a barrier that states none of its own. With no delay, such a barrier blocks.
    wall_delay: float | None = None
    wall_loss_db: float = 0.0
    # By `material_key`: measured delays, which outrank tabulated ones.
    material_delays: tuple[tuple[str, float], ...] = ()
    common_noise: float = 0.0
    outlier_share: float = 0.0
    outlier_size: float = USUAL_OUTLIER_SIZE

    @property
    def is_flat(self) -> bool:
        """Whether the error in the open is the same at every distance."""
        return (self.sigma_1m == 0 or self.path_loss_exponent == 0) and not self.clutter_distance

    @property
    def is_biased(self) -> bool:
        """Whether readings in the open have more than their own Gaussian noise, wild ones aside."""
        return bool(self.range_bias or self.clutter_distance or self.common_noise)

    def with_walls_as_clutter(self, delay_a_metre: float) -> "Radio":
        """What a solver knows that has no plan: walls are that much more delay on every link."""
        total = self.clutter_delay(1.0) + delay_a_metre
        if not delay_a_metre or not self.obstruction_delay:
            return self
        return dataclasses.replace(self, clutter_distance=self.obstruction_delay / total)

    def clutter_delay(self, distance: Values) -> Values:
        """The mean delay [m] from obstructions that no plan shows: D = m · d / clutter_distance."""
        return distance * (self.obstruction_delay / (self.clutter_distance or math.inf))

    def mean_square(self, distance: Values, wall_delay: Values | float = 0.0) -> Values:
        """A reading's mean squared error [m²]: σ²(d) + 2 m D, and its `squared_bias`."""
        delay = self.clutter_delay(distance) + wall_delay
        spread = self.variance(distance) + 2 * self.obstruction_delay * delay
        return spread + self.squared_bias(distance, wall_delay)

    def squared_bias(self, distance: Values, wall_delay: Values | float = 0.0) -> Values:
        """Of what a fix's readings do not average out [m²]: (range_bias + D)² + common_noise²."""
        delay = self.clutter_delay(distance) + wall_delay
        return (self.range_bias + delay) ** 2 + self.common_noise**2

    def variance(self, distance: Values) -> Values:
        """The variance of the Gaussian noise over `distance` [m], in m².

            σ²(d) = noise_floor² + sigma_1m² · d^path_loss_exponent

        The paper (Aditya et al.) is the case of no floor and an exponent of 2.
        """
        growth: Values = distance**self.path_loss_exponent
        return self.noise_floor**2 + self.sigma_1m**2 * growth

    def information(self, distance: Values) -> Values:
        """The Fisher information of a range, A = 1 / σ²(d) [1/m²]."""
        return 1 / self.variance(distance)

    def distance_at(self, variance: "Floats") -> "Floats":
        """The inverse of `variance`, for a radio that is not flat; 0 below the floor."""
        growth: Floats = (variance - self.noise_floor**2).clip(0) / self.sigma_1m**2
        return growth ** (1 / self.path_loss_exponent)


def sigma_from_link_budget(effective_bandwidth: float, snr_db: float, wave_speed: float) -> float:
    """The Cramér-Rao bound on the standard deviation of a time-of-arrival range [m].

        σ² = c² / (8 π² β² SNR)

    with the wave's speed c [m/s], the RMS bandwidth β [Hz] and SNR = 10^(snr_db / 10). It is the
    inverse of the paper's range information intensity.
    """
    return wave_speed / (math.sqrt(8 * 10 ** (snr_db / 10)) * math.pi * effective_bandwidth)
