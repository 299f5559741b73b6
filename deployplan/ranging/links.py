"""Links from tags to the anchors they hear: direction, distance, and the error to expect."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.ranging.radio import OUTLIER_LOG_SIGMA, SHORT_OUTLIER_SHARE, Radio

# A tag exactly at an anchor has no direction to it, and this keeps that finite.
MIN_DISTANCE = 1e-6


class Drawn(NamedTuple):
    """One draw of each link's error: `noise` in units of its σ, and `delay` [m] if it has any.

    `other` [m] is its fix's common error, and whatever makes it wild.
    """

    noise: Floats
    delay: Floats | None
    other: Floats | None = None

    def take(self, rows: slice | Ints) -> "Drawn":
        noise, delay, other = (None if each is None else each[rows] for each in self)
        return Drawn(known(noise), delay, other)


@dataclass(frozen=True)
class Links:
    """`x`, `y` and `z` [m] lead from each of `tags` to an `anchor`; both are row numbers.

    `Propagation` makes them as a flat list. `by_tag` gives them as matrices, with a column for
    each of `tags` and a row for each anchor that it hears, the nearest first. `wall_delay` [m]
    is the mean delay of the barriers crossed, on a floor whose barriers can be.

    A tag's links in one `group` share their obstructions. `wall_delay_a_metre` is the mean over
    the whole floor, which is all that a solver can be told of walls.
    """

    radio: Radio
    tags: Ints
    anchor: Ints
    x: Floats
    y: Floats
    z: Floats
    wall_delay: Floats | None = None
    group: Ints | None = None
    wall_delay_a_metre: float = 0.0

    def __len__(self) -> int:
        return len(self.anchor)

    @cached_property
    def distance(self) -> Floats:
        return np.maximum(np.sqrt(self.x**2 + self.y**2 + self.z**2), MIN_DISTANCE)

    @cached_property
    def variance(self) -> Floats:
        """Of each range's Gaussian noise, in m². It is all that a solver knows."""
        return self.radio.variance(self.distance)

    @cached_property
    def delay(self) -> Floats | None:
        """The mean delay of each link's obstructions [m]; None where there can be none."""
        if not self.radio.clutter_distance:
            return self.wall_delay
        clutter = self.radio.clutter_delay(self.distance)
        return clutter if self.wall_delay is None else clutter + self.wall_delay

    def moments(self, delay: Floats | None) -> tuple[Floats, Floats]:
        """v / σ² and b / σ, for the variance v = σ² + 2 m D and the mean b = range_bias + D."""
        delay = np.zeros_like(self.variance) if delay is None else delay
        relative_variance = 1 + (2 * self.radio.obstruction_delay) * delay / self.variance
        return relative_variance, (self.radio.range_bias + delay) / np.sqrt(self.variance)

    @cached_property
    def bundle(self) -> Ints:
        """For each link of a matrix, the flat index of the first with the same tag and `group`."""
        key = known(self.group) * len(self.tags) + np.arange(len(self.tags))
        _, first, which = np.unique(key.ravel(), return_index=True, return_inverse=True)
        return np.asarray(first[which].reshape(key.shape))

    def draw(self, rng: np.random.Generator) -> Drawn:
        """The errors of a matrix of links."""
        noise = rng.standard_normal(self.x.shape)
        delay = None if self.delay is None else self._draw_delays(self.delay, rng)
        return Drawn(noise, delay, self.draw_other(rng))

    def draw_other(self, rng: np.random.Generator) -> Floats | None:
        """`Drawn.other`."""
        radio = self.radio
        if not (radio.common_noise or radio.outlier_share):
            return None
        common = radio.common_noise * rng.standard_normal(len(self.tags))
        other = np.repeat(common[np.newaxis], len(self), axis=0)
        if radio.outlier_share:
            wild = rng.random(other.shape) < radio.outlier_share
            distance = self.distance[wild]
            longer = rng.lognormal(np.log(radio.outlier_size), OUTLIER_LOG_SIGMA, len(distance))
            shorter = -rng.uniform(0, distance)
            is_short = rng.random(len(distance)) < SHORT_OUTLIER_SHARE
            other[wild] += np.where(is_short, shorter, longer)
        return other

    def _draw_delays(self, mean_delay: Floats, rng: np.random.Generator) -> Floats:
        """Each link's sum of a Poisson number K of exponential delays.

        Take K as the arrivals by time λ = D / m. If the first is at E < λ, the sum is m times a
        Gamma(1 + Poisson(λ - E)), which is |√(λ - E) + Z|² for a standard complex Gaussian Z.
        That takes a third of the time that drawing K does. The links of a group share E and Z.
        """
        shape = self.x.shape
        first_arrival = rng.standard_exponential(shape)
        z_squared = rng.standard_exponential(shape)
        z_cosine = np.cos(rng.random(shape, np.float32) * np.float32(np.pi))
        if self.group is not None:
            first_arrival = first_arrival.take(self.bundle)
            z_squared = z_squared.take(self.bundle)
            z_cosine = z_cosine.take(self.bundle)
        mean = self.radio.obstruction_delay
        time_left = np.maximum(mean_delay / mean - first_arrival, 0)
        total = time_left + z_squared + 2 * np.sqrt(time_left * z_squared) * z_cosine
        return np.where(time_left > 0, mean * total, 0)

    def errors(self, drawn: Drawn) -> Floats:
        """Each reading less its true distance [m]."""
        errors = np.sqrt(self.variance) * drawn.noise + self.radio.range_bias
        for more in (drawn.delay, drawn.other):
            if more is not None:
                errors += more
        return errors

    def measured(self, drawn: Drawn) -> Floats:
        """Each reading [m]."""
        return self.distance + self.errors(drawn)

    def jacobian(self, tdoa: bool, height: bool = False) -> list[Floats]:
        """The columns of G [1/m], where the information matrix is J = GᵀG.

        A link's row is u / σ, for its unit vector u: x, y, and z if the `height` is unknown.
        Under `tdoa` the clock offset adds a last column, 1 / σ.
        """
        inverse_sigma = 1 / np.sqrt(self.variance)
        scale = inverse_sigma / self.distance
        axes = (self.x, self.y, self.z) if height else (self.x, self.y)
        columns = [axis * scale for axis in axes]
        return [*columns, inverse_sigma] if tdoa else columns

    def take(self, rows: slice | Ints | Bools) -> "Links":
        """Some links of a flat list, or some rows of a matrix."""
        tags = self.tags[rows] if self.anchor.ndim == 1 else self.tags
        return self._indexed(tags, rows)

    def repeated(self, column: int, times: int) -> "Links":
        """One tag's links, as those of tags 0 to `times` - 1."""
        return self._indexed(np.arange(times), np.s_[:, np.full(times, column)])

    def each_alone(self, rows: Ints) -> "Links":
        """Some links of a flat list as a matrix of one row, each with a tag of its own."""
        return self._indexed(np.arange(len(rows)), rows[np.newaxis])

    def columns(self, which: Ints) -> "Links":
        """Some tags of a matrix."""
        return self._indexed(self.tags[which], np.s_[:, which])

    def in_range(self) -> "Links":
        """Those no longer than the radio's `max_range`."""
        near = self.x**2 + self.y**2 + self.z**2 <= (self.radio.max_range or np.inf) ** 2
        return self if near.all() else self.take(near)

    def up(self, availability: float, rng: np.random.Generator) -> "Links":
        """Those that work, each independently with chance `availability`."""
        return self.take(rng.random(len(self)) < availability)

    def by_tag(self, as_listed: bool = False) -> Iterator["Links"]:
        """A flat list as matrices: one for each number of anchors that some tags hear.

        A list that is in order of tags may keep its rows `as_listed`, which spares sorting it.
        """
        if not len(self):
            return
        order = np.arange(len(self))
        if not as_listed:
            squared = self.x**2 + self.y**2 + self.z**2
            # One key sorts by tag and then by distance, as the second part is less than 1.
            order = np.argsort(self.tags + squared / (2 * squared.max() + 1))
        heard = np.bincount(self.tags)
        first_link = np.cumsum(heard) - heard
        counts = np.flatnonzero(np.bincount(heard))
        for count in counts[counts > 0]:
            tags = np.flatnonzero(heard == count)
            yield self._indexed(tags, order[first_link[tags] + np.arange(count)[:, None]])

    def _indexed(self, tags: Ints, index: Any) -> "Links":
        x, y, z = (axis[index] for axis in (self.x, self.y, self.z))
        walls = None if self.wall_delay is None else self.wall_delay[index]
        group = None if self.group is None else self.group[index]
        return dataclasses.replace(
            self, tags=tags, anchor=self.anchor[index], x=x, y=y, z=z, wall_delay=walls, group=group
        )


def delay_a_metre(links: Links, anchors_per_fix: int | None) -> float:
    """The walls' mean delay in a metre of those links of a flat list that fixes use.

    Two figures are all that a solver needs, and let it keep its tables from one batch to the next.
    """
    used = [each.take(slice(anchors_per_fix)) for each in links.by_tag()]
    if links.wall_delay is None or not used:
        return 0.0
    delay = sum(known(each.wall_delay).sum() for each in used)
    return float(f"{delay / sum(each.distance.sum() for each in used):.2g}")
