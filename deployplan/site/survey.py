"""The outage of a layout from random points, drawn until the verdict is certain."""

from dataclasses import dataclass, replace

import numpy as np

from deployplan.core.errors import InputError
from deployplan.core.progress import Progress, no_progress
from deployplan.model.arrays import Floats, Ints
from deployplan.model.intervals import binomial_interval, share_of_risk
from deployplan.site.network import Network
from deployplan.site.outcomes import CODES, SERVED, Outcomes, observe
from deployplan.site.scatter import UniformPoints

FIRST_LOOK = 100_000
LOOKS = 6
# Each look spends `share_of_risk`, so this part of the risk is never spent.
UNSPENT_RISK = 1 / (LOOKS + 1)
MAX_LOAD_WITH_FAILING_FIXES = 64

# Work is counted in links; solving a fix costs about this many times as much as bounding it.
_FIX_COST = 10
_FIRST_LOOK_WORK = 2e7
_MAX_WORK = 1e8
_MIN_LOOK = 1500
_MISSES_KEPT = 200


@dataclass(frozen=True)
class Survey:
    """Counts of each cause among `samples` points, and the verdict they give.

    `causes` decides: with `survive_loss` it is the worst row of `after_failure`, and otherwise
    `intact`. `first_look` holds the first points in full, and `missed` some of those in outage.
    The counts are of the whole floor, but `status` also answers for each of the `zones`.
    """

    status: str
    samples: int
    low: float
    high: float
    causes: Ints
    intact: Ints
    after_failure: Ints
    first_look: Outcomes
    missed: Floats
    zones: tuple["Survey | None", ...] = ()

    @property
    def parts(self) -> list["Survey"]:
        """The floor and its zones: everything that must meet the target."""
        return [self, *filter(None, self.zones)]

    @property
    def p_out(self) -> float:
        return int(self.samples - self.causes[SERVED]) / self.samples


def cost_of_point(network: Network, fixes: bool, failures: bool) -> int:
    """The work of one random point, in links."""
    used = min(network.load, network.site.settings.anchors_per_fix or network.load)
    solves = (1 + used * failures) * fixes
    return 2 + network.load + solves * used * _FIX_COST


def affordable(wanted: int, work: float, cost: int) -> int:
    """`wanted` points, halved until they fit the work."""
    while wanted * cost > work and wanted >= 2 * _MIN_LOOK:
        wanted //= 2
    return wanted


def looks(network: Network) -> list[int]:
    """The running totals of points at which a check looks at its interval."""
    settings = network.site.settings
    by_error, survive = settings.criterion == "error", bool(settings.survive_loss)
    used = min(network.load, settings.anchors_per_fix or network.load)
    if by_error and survive and used > MAX_LOAD_WITH_FAILING_FIXES:
        raise InputError(
            f"survive_loss with criterion = error solves every fix again without each anchor, and "
            f"tags here hear more than the limit of {MAX_LOAD_WITH_FAILING_FIXES}. "
            "Set anchors_per_fix or max_range.",
            "survive_loss",
        )
    cost = cost_of_point(network, by_error, survive)
    first = affordable(FIRST_LOOK, _FIRST_LOOK_WORK, cost)
    if settings.max_outage is None:
        return [first]
    # A small outage takes many points to prove, however dear they are.
    most = min(max(_MAX_WORK / cost, 40 / settings.max_outage), FIRST_LOOK * 2 ** (LOOKS - 1))
    most = max(first, min(most, 10 * _MAX_WORK / cost))
    return sorted({round(total) for total in np.geomspace(first, most, LOOKS)})


def survey(
    network: Network,
    rng: np.random.Generator,
    risk: float,
    totals: list[int],
    *,
    failures: bool = False,
    progress: Progress = no_progress,
) -> Survey:
    """Look at each of `totals` until the verdict is certain, on the floor and in each zone.

    Over all the looks, each limit of an interval is wrong with chance at most `risk`. So is
    `met`, which needs every part to pass: one truly bad part would have to pass by chance.
    """
    site = network.site
    floor = _survey_part(network, site.uniform, rng, risk, totals, failures, progress)
    if not site.zones:
        return floor
    # A zone is usually all served or all missed, so its looks start smaller.
    first = min(totals[0], max(totals[0] // (4 * len(site.zones)), _MIN_LOOK))
    smaller = np.geomspace(first, totals[-1], len(totals)).round().astype(int).tolist()
    zones = tuple(
        _survey_part(network, points, rng, risk, smaller, False, no_progress) if points else None
        for points in site.zone_points
    )
    parts = replace(floor, zones=zones).parts
    status = max((part.status for part in parts), key=("met", "undecided", "not_met").index)
    missed = np.vstack([part.missed for part in parts])
    return replace(floor, status=status, missed=missed, zones=zones)


def _survey_part(
    network: Network,
    points: UniformPoints,
    rng: np.random.Generator,
    risk: float,
    totals: list[int],
    failures: bool,
    progress: Progress,
) -> Survey:
    settings = network.site.settings
    changes = np.zeros((len(network), CODES), dtype=int)
    tracked = changes if failures or settings.survive_loss else None
    intact = np.zeros(CODES, dtype=int)
    first_look: list[Outcomes] = []
    missed = np.empty((0, 2))
    for look, total in enumerate(totals):
        while (done := int(intact.sum())) < total:
            progress(done, total)
            xy = points.draw(min(total - done, network.batch), rng)
            outcomes = observe(network, xy, rng, failures=tracked)
            intact += np.bincount(outcomes.cause, minlength=CODES)
            first_look += [outcomes] * (look == 0)
            missed = np.vstack([missed, xy[outcomes.cause != SERVED]])[:_MISSES_KEPT]
        cases = np.vstack([intact, intact + changes]) if settings.survive_loss else intact[None]
        causes = cases[cases[:, SERVED].argmin()]
        low, high = _limits(
            total - causes[SERVED],
            total,
            share_of_risk(risk, look),
            len(cases) * (1 + len(network.site.zones)),
        )
        status = _verdict(low, high, settings.max_outage)
        if status != "undecided":
            break
    progress(total, total)
    first = Outcomes.joined(first_look)
    return Survey(status, total, low, high, causes, intact, intact + changes, first, missed)


def _limits(misses: int, samples: int, risk: float, cases: int) -> tuple[float, float]:
    """Limits on the largest of several outages, from the largest count.

    The upper one fails only if it fails for the one truly worst case. The lower one fails if it
    does for any case, so they share the risk.
    """
    low, _ = binomial_interval(misses, samples, risk / cases)
    return low, binomial_interval(misses, samples, risk)[1]


def _verdict(low: float, high: float, max_outage: float | None) -> str:
    if max_outage is None or high <= max_outage:
        return "met"
    return "not_met" if low > max_outage else "undecided"
