"""A change of measure for biased or obstructed links, learned from the outages themselves.

The ring is cut into cells, by distance and by bearing from an axis. For each cell a tilt says how
much likelier an anchor is there, how much oftener it is obstructed, how much longer its delays are
and how far its noise is shifted. The proposal is a mixture: the tilt, turned to every sector, and
the true model. Its likelihood ratio is exact, so the estimate is unbiased whatever was learned.
The tilt is fitted by the cross-entropy method (Rubinstein, 1999).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats, Ints, dot
from deployplan.ranging.criteria import Positions
from deployplan.ranging.links import Drawn, Links
from deployplan.ring.design import Design
from deployplan.ring.simulation.draws import blocks_of, draw_counts
from deployplan.ring.simulation.importance_sampling import tilt_counts

# More cells can follow an outage more closely, and take more samples to learn.
_BANDS = 4
_SECTORS = 32
# With this few anchors an outage is a nearly straight line of them, which takes finer sectors.
_FEW_ANCHORS = 5
_FINE_SECTORS = 128
# What is tallied in each cell: anchors, their noise, obstructions, those expected, and delay.
_ANCHORS, _NOISE, _OBSTRUCTIONS, _EXPECTED, _DELAY = range(5)
# Of the draws: the true model's share bounds every weight, and teaches nothing.
_SHARES = np.array([0.1, 0.9])
# Of the table from which cells are drawn: more follow their chances more closely.
_SLOTS = 1 << 14
# Samples a round, and how much rarer each round aims: time, against losing a kind of outage.
_ROUND = 2500
_RARER = 10
# A round that sees fewer outages than this is run again twice as large, so many times in all.
_FEWEST_EFFECTIVE = 60
_RETRIES = 4
# Errors this rare are far enough inside any target.
_RAREST = 1e-10
# Observations' worth of belief in the true model, which keeps a thin cell from running wild.
_PRIOR = 2.0
# Making obstructions rarer or shorter than this would make the exception weigh too much.
_LEAST_RATE = 0.6
_LEAST_SIZE = 1.0
# The log chance of a number of anchors that is too rare to matter: about 1e-12.
_NEGLIGIBLE = -28
# The log factors for each anchor, among which a tilt of the number of anchors is chosen.
_COUNT_TILTS = np.sinh(np.linspace(-3, 1, 200))


class Tilts(NamedTuple):
    """A row for the true model and one for the tilt. The last four are by band and sector.

    `log_counts` are the log chances of each number of anchors. `place` multiplies an anchor's
    density, `rate` its obstructions' number and `size` their delays. `shift` is its noise's mean.
    """

    log_counts: Floats
    place: Floats
    rate: Floats
    size: Floats
    shift: Floats


class Sample(NamedTuple):
    """Positions, each with its number of anchors and the spectra, over sectors, of its tallies.

    `axis` is the bearing along which its error lies.
    """

    error: Floats
    axis: Floats
    counts: Ints
    tally: NDArray[np.complex128]


class LearnedTilt:
    """A tilt aimed at errors above `level`: the accuracy, or less where that is out of reach."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self._design = design
        self._rng = rng
        self._counts, self._log_counts = design.heard.enough
        typical = float(dot(np.exp(self._log_counts), self._counts.astype(float)))
        self._sectors = _FINE_SECTORS if typical <= _FEW_ANCHORS else _SECTORS
        self._edges = _band_edges(design)
        self._band_share = np.diff(self._edges)[:, None] / (1 - design.ring.inner)
        self._kinds = 1 + _last_tally(design)
        self._set(self._untilted())
        self.level = 0.0
        self._learn()

    def draw(self, samples: int, above: float) -> Iterator[Sample]:
        """Of so many positions from the mixture, those whose error is `above` this."""
        sizes = self._rng.multinomial(samples, _SHARES).tolist()
        for tilt, size in enumerate(sizes):
            counts = draw_counts(self._counts, self._tilts.log_counts[tilt], size, self._rng)
            for block in blocks_of(self._design, counts):
                yield self._draw_block(tilt, block, above)

    def log_weights(self, sample: Sample) -> Floats:
        """log(true density / the mixture's)."""
        ratios = self._log_ratios(sample).reshape(len(sample.error), -1)
        peak = ratios.max(axis=1)
        return np.asarray(-peak - np.log(np.exp(ratios - peak[:, None]).sum(axis=1)))

    def _learn(self) -> None:
        """Each round fits the tilt to errors rarer than the last, until they miss the accuracy."""
        rarity = 1 / _RARER
        size = _ROUND
        retries = 0
        while self.level < self._design.accuracy and rarity >= _RAREST and retries <= _RETRIES:
            drawn = zip(*self.draw(size, self.level), strict=True)
            sample = Sample(*map(np.concatenate, drawn))
            if not len(sample.error):
                return
            weights = np.exp(self.log_weights(sample))
            order = np.argsort(-sample.error, kind="stable")
            rank = min(int(np.cumsum(weights[order]).searchsorted(rarity * size)), len(order) - 1)
            level = min(float(sample.error[order[rank]]), self._design.accuracy)
            worst = sample.error >= level
            if self._fit(Sample._make(each[worst] for each in sample), weights[worst]):
                self.level = level
                rarity /= _RARER
            else:
                size = min(2 * size, 4 * _ROUND)
                retries += 1

    def _draw_block(self, tilt: int, counts: Ints, above: float) -> Sample:
        """By symmetry the axis need not be turned: no error and no weight would change."""
        criterion = self._design.criterion
        slots = self._slots[tilt]
        cell = slots.take(self._rng.integers(len(slots), size=(int(counts[0]), len(counts))))
        links = self._links_in(cell, counts)
        values = [np.ones(cell.shape)]
        delay = None
        if criterion.judges_fixes:
            shift = self._tilts.shift[tilt].take(cell)
            values.append(self._rng.standard_normal(cell.shape) + shift)
            if links.delay is not None:
                mean = self._design.ring.radio.obstruction_delay
                expected = links.delay / mean
                obstructions = self._rng.poisson(expected * self._tilts.rate[tilt].take(cell))
                size = self._tilts.size[tilt].take(cell)
                delay = self._rng.standard_gamma(obstructions) * size * mean
                values += [obstructions.astype(float), expected, delay / mean]
        found = criterion.errors(
            links, lambda: Drawn(values[_NOISE], delay, links.draw_other(self._rng))
        )
        error = np.abs(found)
        # Only learning needs the axis, and for a bound it takes time to find.
        has_axis = criterion.judges_fixes or above == self._design.accuracy
        axis = np.angle(found if has_axis else _widest_error(links))
        kept = np.flatnonzero(error > above)
        tally = self._tallies(values, cell, counts, kept)
        return Sample(error[kept], axis[kept], counts[kept], np.fft.rfft(tally))

    def _links_in(self, cell: Ints, counts: Ints) -> Links:
        """To anchors that are each anywhere in its `cell`."""
        band, sector = np.divmod(cell, self._sectors)
        depth = np.diff(self._edges).take(band)
        q = self._edges.take(band) + depth * self._rng.random(cell.shape)
        bearing = (sector + self._rng.random(cell.shape)) * (2 * np.pi / self._sectors)
        return self._design.ring.links(q, bearing.astype(np.float32), counts)

    def _tallies(self, values: list[Floats], cell: Ints, counts: Ints, kept: Ints) -> Floats:
        """The sums of links' `values`, by `kept` position, kind of value, band and sector."""
        cells = _BANDS * self._sectors
        row, column = (np.arange(len(cell))[:, None] < counts[kept]).nonzero()
        heard = row * len(counts) + kept[column]
        bins = cell.take(heard) + column * cells
        sums = np.array([np.bincount(bins, each.take(heard), len(kept) * cells) for each in values])
        by_cell = sums.reshape(self._kinds, len(kept), _BANDS, self._sectors)
        return np.asarray(by_cell.swapaxes(0, 1), dtype=float)

    def _log_ratios(self, sample: Sample) -> Floats:
        """log(share · tilted density / true density), by position, tilt and turn of the axis.

        Each is linear in the tallies, so all the turns are one circular correlation.
        """
        tilts = self._tilts
        turned = np.fft.irfft(np.einsum("pkbf,tkbf->ptf", sample.tally, self._spectra))
        by_count = (tilts.log_counts - self._log_counts).T[sample.counts - self._counts[0]]
        return np.asarray(turned + (by_count + np.log(_SHARES / self._sectors))[..., None])

    def _set(self, tilts: Tilts) -> None:
        """Cells are drawn from a table of slots, so `place` is rounded to what that gives."""
        mass = tilts.place * self._band_share
        slots = np.ceil(mass * (_SLOTS / mass.sum(axis=(1, 2), keepdims=True))).astype(int)
        self._slots = [np.arange(each.size).repeat(each.ravel()) for each in slots]
        place = slots / slots.sum(axis=(1, 2), keepdims=True) * self._sectors / self._band_share
        self._tilts = tilts._replace(place=place)
        _, _, rate, size, shift = tilts
        # What one unit of each tally adds to the log of the likelihood ratio.
        slopes = [np.log(place) - shift**2 / 2, shift, np.log(rate / size), 1 - rate, 1 - 1 / size]
        self._spectra = np.fft.rfft(np.stack(slopes[: self._kinds], axis=1)).conj()

    def _untilted(self) -> Tilts:
        """The first row draws few anchors oftener than is true, so that none is overlooked."""
        likeliest = self._counts[self._log_counts.argmax()]
        few = (self._counts <= likeliest) & (self._log_counts > _NEGLIGIBLE)
        wide = np.logaddexp(self._log_counts, np.where(few, -math.log(few.sum()), -np.inf))
        ones = np.ones((2, _BANDS, self._sectors))
        log_counts = np.array([wide - math.log(2), self._log_counts])
        return Tilts(log_counts, place=ones, rate=ones, size=ones, shift=np.zeros_like(ones))

    def _fit(self, sample: Sample, weights: Floats) -> bool:
        """Take the tilt under which these positions, each turned to its own axis, are likeliest.

        False if that rests on too few of them.
        """
        # The heaviest are cut down, and all are scaled to add up to their effective number.
        weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)) / 2)
        weights = weights * (weights.sum() / dot(weights, weights))
        if weights.sum() < _FEWEST_EFFECTIVE / 4:
            return False
        turns = np.exp(1j * sample.axis[:, None] * np.arange(self._sectors // 2 + 1))
        tallies = np.fft.irfft(np.einsum("pkbf,pf->kbf", sample.tally, weights[:, None] * turns))
        seen = tallies[_ANCHORS].clip(0)
        smoothed = np.maximum(_denoised(seen, seen, keep_mean=True), seen / 3)
        anchors = smoothed + _PRIOR / self._sectors
        shift = np.zeros_like(seen)
        rate = size = np.ones_like(seen)
        if self._kinds > _NOISE:
            shift = _denoised(tallies[_NOISE], seen) / (anchors + _PRIOR)
        if self._kinds > _OBSTRUCTIONS:
            obstructions, expected, delay = tallies[_OBSTRUCTIONS:].clip(0)
            rate = _ratio(obstructions, expected).clip(_LEAST_RATE)
            size = _ratio(delay, obstructions).clip(_LEAST_SIZE)
        log_counts = self._log_counts_with_mean(float(np.average(sample.counts, weights=weights)))
        fitted = Tilts(log_counts, anchors / self._band_share, rate, size, shift)
        pairs = zip(self._tilts, fitted, strict=True)
        self._set(Tilts._make(np.array([old[0], new]) for old, new in pairs))
        return bool(weights.sum() >= _FEWEST_EFFECTIVE)

    def _log_counts_with_mean(self, anchors: float) -> Floats:
        """The tilt of the number of anchors whose mean is nearest this."""
        _, options = tilt_counts(self._design.heard, _COUNT_TILTS)
        means = dot(np.exp(options), self._counts.astype(float))
        return np.asarray(options[np.abs(means - anchors).argmin()])


def _last_tally(design: Design) -> int:
    """A bound depends only on where anchors are, and a clear link has no obstructions."""
    if not design.criterion.judges_fixes:
        return _ANCHORS
    return _DELAY if design.ring.radio.clutter_distance else _NOISE


def _widest_error(links: Links) -> Positions:
    """A vector along the longest axis of each fix's mean square error, on the side of its bias."""
    x, y = links.jacobian(tdoa=False)
    row = x + 1j * y
    spread, offset = links.moments(links.delay)
    # Each link's row times the adjugate of the information matrix, as a complex number.
    pull = (x * x + y * y).sum(axis=0) * row - (row * row).sum(axis=0) * row.conj()
    bias = (pull * offset).sum(axis=0)
    axis = np.sqrt(bias * bias + (spread * pull * pull).sum(axis=0))
    return np.asarray(np.where((bias * axis.conj()).real < 0, -axis, axis))


def _band_edges(design: Design) -> Floats:
    """Bands of equal weight in a fix, since one near anchor may outweigh many far ones."""
    ring = design.ring
    q = np.geomspace(ring.inner, 1, 200)
    weight = np.cumsum(np.diff(q) / ring.radio.variance(ring.d_max * np.sqrt(q[1:])))
    edges = np.interp(np.arange(1, _BANDS) / _BANDS, np.append(0, weight / weight[-1]), q)
    return np.array([ring.inner, *edges, 1.0])


def _denoised(values: Floats, variance: Floats, keep_mean: bool = False) -> Floats:
    """Alike on both sides of the axis, with each harmonic shrunk by its share of noise."""
    spectrum = np.fft.rfft(values + values[..., ::-1]) / 2
    noise = 2 * variance.sum(axis=-1, keepdims=True)
    kept = (1 - noise / (np.abs(spectrum) ** 2 + 1e-100)).clip(0)
    if keep_mean:
        kept[..., 0] = 1
    return np.fft.irfft(spectrum * kept)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Of two tallies in each cell, drawn towards 1 where they are small."""
    excess = _denoised(top - bottom, top)
    return np.asarray(1 + excess / (_denoised(bottom, bottom, keep_mean=True).clip(0) + _PRIOR))
