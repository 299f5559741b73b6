"""Tags under an endless triangular grid of anchors, which are mounted `d_min` above them."""

import math

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.ranging.bounds import Terms
from deployplan.ranging.fixes import surrounded_fixes
from deployplan.ranging.links import Links
from deployplan.ring.design import FEWEST, Design
from deployplan.ring.simulation.outage import design_rng
from deployplan.stats.intervals import binomial_interval
from deployplan.stats.sequential import Estimate, Look

# The floor that each anchor has to itself, in squared spacings.
CELL = math.sqrt(3) / 2
# The grid's symmetries carry this triangle, a twelfth of a cell, onto all of the floor. Its corners
# are a node, the middle of an edge and the middle of a mesh, as complex numbers in spacings.
_EDGE = 0.5
_MESH = 0.5 + 0.5j / math.sqrt(3)
# Few enough to stay in the processor's cache for the bound; and more to pay the solver's overhead.
_LINKS_AT_ONCE = 12_000
_LINKS_AT_ONCE_FOR_FIXES = 60_000
# A rough sampler tries each position with this many draws of the links that are up.
_ROUGH_REPEATS = 8


def reach_of(design: Design) -> float:
    """How far a link reaches on the plan [m]."""
    return math.sqrt(design.ring.d_max**2 - design.ring.d_min**2)


class GridSampler:
    """Tags are uniform. A `rough` one has samples of its own, and takes fixes as the ring does.

    Otherwise they are solved in full, and every sample is independent, as a proof needs.
    """

    def __init__(self, design: Design, spacing: float, seed: int, *, rough: bool) -> None:
        self._design = design
        self._spacing = spacing
        self._rough = rough
        self._reach = reach_of(design)
        self._rng = design_rng(design, seed, 2 * round(1e6 * spacing / self._reach) + rough)
        most = math.ceil(self._reach / (CELL * spacing)) + 2
        steps = np.arange(-most, most + 1)
        nodes = spacing * (steps[:, None] + steps * (0.5 + CELL * 1j)).ravel()
        # The triangle has a right angle, so the circle on its longest side holds it.
        middle = spacing * _MESH / 2
        self._nodes = nodes[np.abs(nodes - middle) <= self._reach + abs(middle)][:, None]
        self._samples = 0
        self._served = 0

    def look(self, look: Look) -> Estimate:
        by_fixes = self._design.criterion.judges_fixes
        at_once = (_LINKS_AT_ONCE_FOR_FIXES if by_fixes else _LINKS_AT_ONCE) // len(self._nodes)
        lossy = self._design.heard.availability < 1
        repeats = _ROUGH_REPEATS if self._rough and lossy and not by_fixes else 1
        while (left := look.samples - self._samples) > 0:
            size = min(math.ceil(left / repeats), max(at_once, 1))
            links = self._links(size)
            in_range = links.x * links.x + links.y * links.y <= self._reach**2
            terms = None if by_fixes else Terms.of(links, tdoa=False)
            for _ in range(repeats):
                heard = in_range & self._up(in_range.shape) if lossy else in_range
                errors = self._fix_errors(links, heard) if terms is None else _bounds(terms, heard)
                self._served += int(np.count_nonzero(errors <= self._design.accuracy))
                self._samples += size
        misses = self._samples - self._served
        low, high = binomial_interval(misses, self._samples, look.risk)
        return Estimate(low, misses / self._samples, high, self._samples)

    def _links(self, tags: int) -> Links:
        """A matrix from so many new tags to every node near them."""
        ring = self._design.ring
        one, other = self._rng.random((2, tags))
        at = self._spacing * (np.abs(one - other) * _EDGE + np.minimum(one, other) * _MESH)
        x = self._nodes.real - at.real
        y = self._nodes.imag - at.imag
        anchor = np.broadcast_to(np.arange(len(x))[:, None], x.shape)
        return Links(
            ring.radio, np.arange(tags), anchor, x, y, np.broadcast_to(ring.d_min, x.shape)
        )

    def _up(self, shape: tuple[int, ...]) -> Bools:
        return np.asarray(self._rng.random(shape, np.float32) < self._design.heard.availability)

    def _fix_errors(self, every: Links, heard: Bools) -> Floats:
        """Of the tags that get a fix."""
        tag, node = heard.T.nonzero()
        x, y, z = (each[node, tag] for each in (every.x, every.y, every.z))
        flat = Links(every.radio, tag, node, x, y, z)
        matrices = (links for links in flat.by_tag(as_listed=True) if len(links) >= FEWEST)
        return np.concatenate([np.empty(0), *map(self._errors_of, matrices)])

    def _errors_of(self, links: Links) -> Floats:
        criterion = self._design.criterion
        drawn = links.draw(self._rng)
        if self._rough:
            return np.abs(criterion.errors(links, lambda: drawn))
        return np.asarray(np.hypot(*surrounded_fixes(links, drawn, criterion.solver, self._rng)))


def _bounds(terms: Terms, heard: Bools) -> Floats:
    """Of the tags that get a fix."""
    bounds = terms.summed_where(heard).bound().level
    return np.asarray(bounds[heard.sum(axis=0, dtype=np.int32) >= FEWEST])
