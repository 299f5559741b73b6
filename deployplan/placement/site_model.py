"""A site in the form that the compiled kernels take."""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.jit import single
from deployplan.geometry.visibility import DELAY
from deployplan.placement.compiled.sums import Features, Parameters
from deployplan.placement.compiled.tracing import Scene
from deployplan.placement.influence import NO_INFLUENCE, influence_on
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Network, Site

# Each coordinate of a buried anchor's viewpoint, which is out of every point's reach [m].
NOWHERE = 1e12
# Links past the nearest sixteen add little, so a higher cap is searched as none.
_MAX_MODELLED_CAP = 16
# Delays are rounded to this many steps in the worst barrier's, and a footprint holds 65,534 steps.
_DELAY_STEPS = 1000
# Fitted to simulated fixes on the sample floors, for both solvers that discount readings.
_TAIL_FACTOR = 1.4


class SiteModel:
    """`given` are the user's own anchors and mount points, which may be on a wall or in one."""

    def __init__(self, site: Site, settings: PlaceSettings, given: Floats) -> None:
        self.site = site
        self.settings = settings
        # The most anchors that a fix uses, or 0 for all that it hears.
        self.cap = settings.anchors_per_fix or 0
        if self.cap > _MAX_MODELLED_CAP:
            self.cap = 0
        self.scene = _scene(site, settings, given)
        self.features = _features(site, self.cap)
        self.parameters = _parameters(site, self.scene.delay_step)
        self._moved_viewpoints = _moved_viewpoints(site, given)

    def follow_solver(self, typical: Floats, rng: np.random.Generator) -> None:
        """Learn how the solver treats links, from a layout that is `typical` of those to come."""
        if self.features.discounts:
            influence = influence_on(Network(self.site, typical), rng)
            self.parameters = self.parameters._replace(influence=influence)

    def viewpoints(self, xyz: Floats) -> Floats:
        """Where anchors look out from. A new one is clear of the walls, so it needs no moving."""
        if not self._moved_viewpoints:
            return xyz
        rows = [self._moved_viewpoints.get(tuple(row), row) for row in xyz.tolist()]
        return np.array(rows).reshape(-1, 3)


def _moved_viewpoints(site: Site, given: Floats) -> dict[tuple[float, ...], Floats]:
    snapped = site.snap(given)
    viewpoints = np.where(snapped.buried[:, None], NOWHERE, snapped.viewpoint)
    moved = (viewpoints != given).any(axis=1)
    return dict(zip(map(tuple, given[moved].tolist()), viewpoints[moved], strict=True))


def _scene(site: Site, settings: PlaceSettings, given: Floats) -> Scene:
    propagation = site.propagation
    max_range = propagation.radio.max_range
    table = np.ascontiguousarray(propagation.sight.table)
    tallest = max(given[:, 2].max(initial=0), settings.anchor_heights.high, site.tag_heights.high)
    longest_link = propagation.sight.diameter + tallest
    worst_delay = table[:, DELAY].max(initial=0) or 1
    return Scene(
        table=table,
        fences=np.ascontiguousarray(propagation.fences) if settings.mount_tolerance else table,
        mount_tolerance=float(settings.mount_tolerance),
        reach=float(max_range or longest_link),
        range_limited=max_range is not None,
        delay_step=float(worst_delay / _DELAY_STEPS),
    )


def _features(site: Site, cap: int) -> Features:
    radio = site.propagation.radio
    return Features(
        tdoa=_true_or_none(site.tdoa),
        biased=_true_or_none(site.biased),
        judges_fixes=_true_or_none(site.settings.judges_fixes),
        discounts=_true_or_none(_discounts(site)),
        solves_height=_true_or_none(site.spatial),
        general_exponent=_true_or_none(radio.sigma_1m > 0 and radio.path_loss_exponent != 2),
        capped=_true_or_none(cap > 0),
    )


def _discounts(site: Site) -> bool:
    return site.obstructed and not site.criterion.solver.is_linear


def _true_or_none(condition: bool) -> bool | None:
    return True if condition else None


def _parameters(site: Site, delay_step: float) -> Parameters:
    settings = site.settings
    radio = site.propagation.radio
    doubles = Parameters(
        floor_variance=radio.noise_floor**2,
        variance_at_1m=radio.sigma_1m**2,
        half_exponent=radio.path_loss_exponent / 2,
        range_bias=radio.range_bias,
        obstruction_delay=radio.obstruction_delay,
        clutter_delay=radio.clutter_delay(1.0),
        delay_step=delay_step,
        link_availability=settings.link_availability,
        anchors_needed=settings.anchors_needed,
        highest_tag=site.tag_heights.high,
        # Under tdoa the clock offset absorbs part of the difference between two solutions.
        mirror_scale=(0.5 if site.tdoa else 1) / settings.accuracy**2,
        tail_factor=_TAIL_FACTOR if _discounts(site) else 1,
        # Each working layout sets these two for itself.
        sharpness=1,
        shaping=0,
        influence=NO_INFLUENCE,
    )
    return Parameters._make([*map(single, doubles[:-1]), doubles.influence])
