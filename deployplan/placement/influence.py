"""How a solver that discounts readings responds to a link, as the search's surrogate needs it.

A solver's fix is where the pulls ψ of its readings balance. Moving the fix by δ (in σ) along a link
whose error is e changes that link's pull to ψ(e + δ), which is about

    offset + slope · δ + noise of some variance.

With those three in place of least squares' mean error, 1 and variance, the formula for the error of
a least-squares fix serves any solver. Links are drawn on the floor itself, and each of the three is
fitted as a parabola in t = D / (D + m), for a link's mean delay D and the obstruction_delay m.
"""

import numpy as np

from deployplan.core.errors import known
from deployplan.core.jit import single
from deployplan.placement.compiled.sums import Influence
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import table_for
from deployplan.site.network import Network

# What decides a miss is how links pull on a fix that is well on its way to one, so δ is that of a
# fix which is off by this share of the accuracy.
_OFF_BY = 1.0
# A loss with several minima has gone over to another by then, so its pull counts from nearer.
_OFF_BY_WITH_SEVERAL_MINIMA = 0.55
# Links drawn, and the tags whose they are: the steadiness of the fit, against time.
_LINKS = 20_000
_TAGS = 500

_ONE = (single(1), single(0), single(0))
# It stands in where the kernels do not read it.
NO_INFLUENCE = Influence(_ONE, _ONE, _ONE, last_t=single(0))


def influence_on(network: Network, rng: np.random.Generator) -> Influence:
    """That of the site's solver, on links like those of this layout."""
    site = network.site
    heard = network.heard(site.uniform.draw(_TAGS, rng))
    if not len(heard):
        return NO_INFLUENCE
    links = heard.each_alone(rng.integers(len(heard), size=_LINKS))
    solver = site.criterion.solver
    loss = table_for(Readings.of(links, links.distance, tdoa=False), solver)
    off_by = _OFF_BY_WITH_SEVERAL_MINIMA if solver.knows_errors else _OFF_BY
    moved = off_by * site.settings.accuracy * np.cos(rng.uniform(0, np.pi, _LINKS))
    errors = np.stack([links.errors(links.draw(rng)) for _ in range(2)])
    ahead = loss.pull(errors + moved)[:, 0]
    behind = loss.pull(errors - moved)[:, 0]

    delta = moved / np.sqrt(links.variance[0])
    slope = (ahead - behind).mean(axis=0) / 2 * delta / np.mean(delta**2)
    offset = (ahead + behind).mean(axis=0) / 2
    variance = (ahead.var(axis=0, ddof=1) + behind.var(axis=0, ddof=1)) / 2

    delay = known(links.delay)[0]
    t = delay / (delay + links.radio.obstruction_delay)
    powers = np.vander(t, 3, increasing=True)
    fitted = np.linalg.lstsq(powers, np.column_stack([slope, offset, variance]))[0].T
    # A loss has the same minimum at any scale. At this one the least delayed link's variance
    # equals its slope, as it does for least squares.
    least = fitted @ powers[t.argmin()]
    scale = least[0] / max(least[2], 1e-9)
    fitted *= [[scale], [scale], [scale**2]]
    slopes, offsets, variances = ((single(a), single(b), single(c)) for a, b, c in fitted)
    return Influence(slopes, offsets, variances, single(t.max()))
