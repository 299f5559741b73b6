"""A slow second opinion on a site, written from the model's description and not from its code.

It imports nothing from deployplan. Sight is clipping against boxes, a bound is a matrix inversion,
and a fix is the lowest minimum of the solver's loss. Plans are made of upright boxes with corners
on whole metres, so that square cells tile the floor exactly. Lengths are in metres.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

# The chance that the limits on one share leave out its true value.
RISK = 1e-4
# The chance that one look at a cell puts it on the wrong side of MISS_CHANCE. Only cells near that
# chance can be misplaced, and far more of those are left in doubt, which widens the limits.
CELL_RISK = 0.005
# Tags drawn in a cell by the end of each look, while it is in doubt.
CELL_DRAWS = (14, 40, 120)
# A position that misses with a higher chance than this is not served.
MISS_CHANCE = 1 / 3
# Gaps are sought at this many tag heights, evenly spaced, ends included.
GAP_HEIGHTS = 5
# Huber's loss is square up to this many standard deviations.
HUBER_KNEE = 1.345
# Fixes are sought on a grid of this spacing, which reaches this far beyond the anchors.
SEARCH_STEP = 2.5
SEARCH_MARGIN = 10.0
# A fix is refined until its step is this short, or for this many steps.
SHORTEST_STEP = 2e-4
MOST_STEPS = 60
# Two minima whose losses differ by less than this fit the readings equally well.
EQUAL_LOSS = 1e-4
# An information matrix whose determinant is under this share of its trace's power is singular.
SINGULAR = 1e-15


class Limits(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Box:
    """A rectangle on the plan, which stands from the floor up to `height`. A wall has no width."""

    west: float
    south: float
    east: float
    north: float
    height: float = np.inf

    def contains(self, points):
        x, y = points[..., 0], points[..., 1]
        return (self.west < x) & (x < self.east) & (self.south < y) & (y < self.north)

    def cuts(self, start, end):
        """Whether each straight line passes through the box, by Liang and Barsky's clipping."""
        enters = 0.0
        leaves = 1.0
        slabs = [(self.west, self.east), (self.south, self.north), (-np.inf, self.height)]
        for axis, (low, high) in enumerate(slabs):
            run = end[..., axis] - start[..., axis]
            with np.errstate(divide="ignore", invalid="ignore"):
                at_low = (low - start[..., axis]) / run
                at_high = (high - start[..., axis]) / run
            enters = np.maximum(enters, np.minimum(at_low, at_high))
            leaves = np.minimum(leaves, np.maximum(at_low, at_high))
        return enters <= leaves


@dataclass(frozen=True)
class Zone:
    name: str
    box: Box
    accuracy: float | None = None
    max_outage: float | None = None


@dataclass(frozen=True)
class Plan:
    """A room, less its `notch` if it is an L. Barriers are walls and solids."""

    room: Box
    notch: Box | None = None
    barriers: tuple[Box, ...] = ()
    excluded: tuple[Box, ...] = ()
    zones: tuple[Zone, ...] = ()

    def on_floor(self, points):
        inside = self.room.contains(points)
        for box in filter(None, [self.notch, *self.barriers, *self.excluded]):
            inside &= ~box.contains(points)
        return inside

    def crossings(self, start, end):
        """How many barriers each line passes through."""
        count = np.zeros(np.broadcast_shapes(start.shape, end.shape)[:-1], dtype=int)
        for barrier in self.barriers:
            count[barrier.cuts(start, end)] += 1
        return count

    def stays_indoors(self, start, end):
        indoors = self.room.contains(start) & self.room.contains(end)
        return indoors & ~self.notch.cuts(start, end) if self.notch else indoors

    def is_clear(self, start, end):
        return self.stays_indoors(start, end) & (self.crossings(start, end) == 0)


@dataclass(frozen=True)
class Settings:
    """The fields of `check_site`, with the defaults that the docs give."""

    noise_floor: float
    accuracy: float
    sigma_1m: float = 0.0
    criterion: str = "bound"
    solver: str = "least_squares"
    ranging: str = "twr"
    dimensions: int = 2
    vertical_accuracy: float | None = None
    tag_height: tuple[float, float] = (1.0, 1.0)
    max_range: float = np.inf
    anchors_per_fix: int | None = None
    link_availability: float = 1.0
    survive_loss: int = 0
    mount_tolerance: float = 0.0
    sync_range: float | None = None
    survey_error: float = 0.0
    range_bias: float = 0.0
    obstruction_delay: float | None = None
    clutter_distance: float | None = None
    wall_delay: float | None = None
    wall_loss_db: float = 0.0
    max_outage: float | None = None
    max_gap: float | None = None


@dataclass(frozen=True)
class Site:
    plan: Plan
    anchors: np.ndarray
    settings: Settings

    @property
    def losses(self):
        """The anchor that is dead in each case that must be survived, None being no loss."""
        return [None, *range(len(self.anchors))] if self.settings.survive_loss else [None]


class Links(NamedTuple):
    """Each tag's links to the anchors of its own installation: a row a tag, a column an anchor."""

    tags: np.ndarray
    anchors: np.ndarray
    distance: np.ndarray
    noise: np.ndarray
    mean_delay: np.ndarray
    heard: np.ndarray
    readings: np.ndarray

    def rows(self, chosen):
        return Links(*(values[chosen] for values in self))


class Misses(NamedTuple):
    """The tags that miss for sure, and those that may, where the model leaves a choice open."""

    surely: np.ndarray
    possibly: np.ndarray


# Links


def random_tags(site, box, count, rng):
    """Tags spread evenly over the floor within a box, each at a height of its own."""
    lowest, highest = site.settings.tag_height
    tags = np.empty((0, 3))
    while len(tags) < count:
        drawn = rng.uniform(
            [box.west, box.south, lowest], [box.east, box.north, highest], (count, 3)
        )
        tags = np.concatenate([tags, drawn[site.plan.on_floor(drawn)]])
    return tags[:count]


def random_installations(site, count, rng):
    """Each anchor anywhere within the tolerance of its spot that the spot can see."""
    tolerance = site.settings.mount_tolerance
    spots = np.tile(site.anchors, (count, 1))
    mounted = spots.copy()
    waiting = np.arange(len(spots) if tolerance else 0)
    while len(waiting):
        shift = rng.uniform(-tolerance, tolerance, (len(waiting), 2))
        mounted[waiting, :2] = spots[waiting, :2] + shift
        in_sight = site.plan.is_clear(spots[waiting], mounted[waiting])
        waiting = waiting[~in_sight | (np.hypot(*shift.T) > tolerance)]
    return mounted.reshape(count, -1, 3)


def random_links(site, tags, rng):
    """reading = d + range_bias + Normal(0, s²) + the sum of K Exponential(m), K ~ Poisson(D / m)"""
    settings = site.settings
    anchors = random_installations(site, len(tags), rng)
    distance = np.linalg.norm(anchors - tags[:, None], axis=2)
    crossings = site.plan.crossings(tags[:, None], anchors)

    heard = site.plan.stays_indoors(tags[:, None], anchors)
    heard &= distance <= settings.max_range * 10 ** (-crossings * settings.wall_loss_db / 20)
    heard &= rng.random(heard.shape) < settings.link_availability
    mean_delay = np.zeros(distance.shape)
    if settings.wall_delay is None:
        heard &= crossings == 0
    else:
        mean_delay += crossings * settings.wall_delay
    if settings.clutter_distance:
        mean_delay += settings.obstruction_delay * distance / settings.clutter_distance

    radio_variance = settings.noise_floor**2 + (settings.sigma_1m * distance) ** 2
    noise = np.sqrt(radio_variance + settings.survey_error**2)
    readings = rng.normal(distance + settings.range_bias, noise)
    if settings.obstruction_delay:
        obstructions = rng.poisson(mean_delay / settings.obstruction_delay)
        readings += rng.gamma(obstructions, settings.obstruction_delay)
    return Links(tags, anchors, distance, noise, mean_delay, heard, readings)


def same_clock(site, anchors, alive):
    """For each installation, whether each pair of anchors is joined by a chain of clock links."""
    if not site.settings.mount_tolerance:
        anchors = anchors[:1]
    start, end = anchors[:, :, None], anchors[:, None]
    joined = np.linalg.norm(end - start, axis=3) <= site.settings.sync_range
    joined &= site.plan.is_clear(start, end) & np.outer(alive, alive)
    for relay in range(len(alive)):
        joined |= joined[:, :, [relay]] & joined[:, [relay], :]
    return joined


def best_heard_group(heard, joined):
    """The anchors heard of the group that each tag hears most of, and whether another ties."""
    groups = joined & heard[:, None]
    sizes = groups.sum(axis=2)
    best = groups[np.arange(len(groups)), sizes.argmax(axis=1)]
    rivals = heard & ~best & (sizes == sizes.max(axis=1, keepdims=True))
    return best, rivals.any(axis=1)


def nearest(heard, distance, count):
    rank = np.where(heard, distance, np.inf).argsort(axis=1).argsort(axis=1)
    return heard & (rank < count)


def fewest_anchors(settings):
    return 4 if settings.ranging == "tdoa" else 3


def has_fix(settings, links, used):
    """In 3-D, one more anchor is needed unless all those used are above the highest tag."""
    needed = fewest_anchors(settings)
    if settings.dimensions == 3:
        low = used & (links.anchors[..., 2] <= settings.tag_height[1])
        needed = np.where(low.any(axis=1), needed + 1, needed)
    return used.sum(axis=1) >= needed


# Errors


def jacobian(settings, positions, anchors):
    """H: unit vectors along the axes that are solved for and, under tdoa, a column of ones."""
    offsets = positions[:, None] - anchors
    units = offsets / np.linalg.norm(offsets, axis=2, keepdims=True)
    columns = units[..., : settings.dimensions]
    if settings.ranging == "tdoa":
        return np.concatenate([columns, np.ones_like(units[..., :1])], axis=2)
    return columns


def error_bounds(settings, links, used):
    """The horizontal and vertical RMS error: RMS² = |G b|² + Σ v |G|², with G = (HᵀWH)⁻¹HᵀW."""
    design = jacobian(settings, links.tags, links.anchors)
    weighted = design.transpose(0, 2, 1) * np.where(used, links.noise**-2, 0)[:, None]
    information = weighted @ design
    unknowns = design.shape[2]
    scale = np.trace(information, axis1=1, axis2=2) ** unknowns
    singular = np.linalg.det(information) <= SINGULAR * scale
    information[singular] = np.eye(unknowns)
    gain = np.linalg.inv(information) @ weighted

    bias = settings.range_bias + links.mean_delay
    variance = links.noise**2 + 2 * (settings.obstruction_delay or 0) * links.mean_delay
    squared = np.einsum("tua,ta->tu", gain, bias) ** 2 + np.einsum("tua,ta->tu", gain**2, variance)
    squared[singular] = np.inf
    horizontal = squared[:, :2].sum(axis=1)
    vertical = squared[:, 2 : settings.dimensions].sum(axis=1)
    return np.sqrt(horizontal), np.sqrt(vertical)


def loss(settings, residuals):
    """The solver's loss of residuals that are in standard deviations, summed over the last axis."""
    size = np.abs(residuals)
    square_part = np.minimum(size, HUBER_KNEE) if settings.solver == "robust" else size
    return (square_part * (size - square_part / 2)).sum(axis=-1)


def grid_starts(site, links, used):
    """The grid point of least loss on either side of the line, or plane, nearest the anchors used.

    The grid is coarse, so it takes the anchors to be on their spots and the tag to be at the middle
    of its heights if it knows its own.
    """
    settings = site.settings
    solved = settings.dimensions
    lows = site.anchors.min(axis=0) - SEARCH_MARGIN
    highs = site.anchors.max(axis=0) + SEARCH_MARGIN
    xs, ys = (np.arange(lows[axis], highs[axis], SEARCH_STEP) for axis in (0, 1))
    zs = [np.mean(settings.tag_height)] if solved == 2 else [-1.0, 1.5, 5.0]
    grid = np.array(list(itertools.product(xs, ys, zs)))
    ranges = np.linalg.norm(grid[:, None] - site.anchors, axis=2)

    # Σ w (reading − range)², multiplied out so that every tag meets every point in one product.
    weights = np.where(used, links.noise**-2, 0)
    squares = weights @ ranges.T**2 - 2 * (weights * links.readings) @ ranges.T
    if settings.ranging == "tdoa":
        total = (weights * links.readings).sum(axis=1, keepdims=True) - weights @ ranges.T
        squares -= total**2 / weights.sum(axis=1, keepdims=True)

    spots = site.anchors[:, :solved]
    centre = used @ spots / used.sum(axis=1, keepdims=True)
    spread = (spots - centre[:, None]) * used[..., None]
    normal = np.linalg.eigh(spread.transpose(0, 2, 1) @ spread)[1][..., 0]
    in_front = normal @ grid[:, :solved].T > (normal * centre).sum(axis=1, keepdims=True)
    for side in (in_front, ~in_front):
        start = links.tags.copy()
        start[:, :solved] = grid[np.where(side, squares, np.inf).argmin(axis=1), :solved]
        yield start


def refined(settings, links, used, start):
    """The minimum of the loss below each start, and the loss there, by Levenberg and Marquardt."""
    solved = settings.dimensions
    inverse_noise = np.where(used, 1 / links.noise, 0)

    def residuals(rows, position, clock):
        distance = np.linalg.norm(position[:, None] - links.anchors[rows], axis=2)
        return (links.readings[rows] - distance - clock) * inverse_noise[rows]

    rows = np.arange(len(start))
    position = start.copy()
    clock = np.zeros((len(start), 1))
    residual = residuals(rows, position, clock)
    damping = np.full(len(start), 1e-3)
    for _ in range(MOST_STEPS):
        design = jacobian(settings, position[rows], links.anchors[rows])
        design = design * inverse_noise[rows, :, None]
        weighted = design.transpose(0, 2, 1)
        if settings.solver == "robust":
            weighted = weighted * HUBER_KNEE / np.abs(residual[rows, None]).clip(min=HUBER_KNEE)
        ridge = damping[rows, None, None] * np.eye(design.shape[2]) / settings.noise_floor**2
        step = np.linalg.solve(weighted @ design + ridge, weighted @ residual[rows, :, None])[
            ..., 0
        ]

        new_position = position[rows]
        new_position[:, :solved] += step[:, :solved]
        new_clock = clock[rows] + step[:, solved:].sum(axis=1, keepdims=True)
        new_residual = residuals(rows, new_position, new_clock)
        better = loss(settings, new_residual) < loss(settings, residual[rows])
        position[rows[better]] = new_position[better]
        clock[rows[better]] = new_clock[better]
        residual[rows[better]] = new_residual[better]
        damping[rows] = np.where(better, damping[rows] / 5, damping[rows] * 10).clip(min=1e-9)
        rows = rows[np.abs(step).max(axis=1) > SHORTEST_STEP]
        if not len(rows):
            break
    return position, loss(settings, residual)


def height_loss(settings, links, used, position):
    """As one more residual: a fix's distance from the tags' heights, over its deviation in z."""
    if settings.dimensions == 2:
        return 0
    design = jacobian(settings, position, links.anchors) * (used / links.noise)[..., None]
    information = design.transpose(0, 2, 1) @ design
    variance = np.linalg.inv(information + 1e-9 * np.eye(design.shape[2]))[:, 2, 2]
    beyond = position[:, 2] - position[:, 2].clip(*settings.tag_height)
    return beyond**2 / variance / 2


def out_of_reach(settings, links, used, positions):
    """Whether tdoa fixes are farther from their anchors' centre than max_range, or ten widths."""
    anchors = np.where(used[..., None], links.anchors, np.nan)
    width = np.linalg.norm(np.nanmax(anchors, axis=1) - np.nanmin(anchors, axis=1), axis=1)
    reach = settings.max_range if settings.max_range < np.inf else 10 * width
    arms = (positions - np.nanmean(anchors, axis=1))[..., : settings.dimensions]
    return (np.linalg.norm(arms, axis=2) > reach) & (settings.ranging == "tdoa")


def fix_errors(site, links, used):
    """The horizontal and vertical errors of each tag's minima, with NaN for those not taken.

    The solver takes the lowest minimum, counting against each how far it is from the range of tag
    heights. If that leaves several, the model does not say which.
    A tdoa fix is kept within reach of its anchors. A lower minimum beyond that may have a point at
    the edge of the reach that is lower too, so it is a possible answer beside the best within.
    """
    settings = site.settings
    starts = [links.tags, *grid_starts(site, links, used)]
    minima = [refined(settings, links, used, start) for start in starts]
    positions = np.array([position for position, _ in minima])
    losses = np.array([value + height_loss(settings, links, used, at) for at, value in minima])

    too_far = out_of_reach(settings, links, used, positions)
    taken = losses <= np.where(too_far, np.inf, losses).min(axis=0) + EQUAL_LOSS
    errors = np.where(taken[..., None], positions - links.tags, np.nan)
    return np.hypot(errors[..., 0], errors[..., 1]), np.abs(errors[..., 2])


class Errors(NamedTuple):
    """Each tag's errors by the criterion, infinite with no fix. Each row is a possible answer."""

    horizontal: np.ndarray
    vertical: np.ndarray
    clocks_split: Misses


def errors_of(site, links, dead=None):
    settings = site.settings
    alive = np.arange(len(site.anchors)) != dead
    heard = links.heard & alive
    used = heard
    tied = np.zeros(len(heard), dtype=bool)
    if settings.ranging == "tdoa" and settings.sync_range:
        used, tied = best_heard_group(heard, same_clock(site, links.anchors, alive))
    # Of two groups that are heard equally, the model does not say which is used.
    either_group = tied & (used.sum(axis=1) >= fewest_anchors(settings))
    hears_enough = has_fix(settings, links, heard)
    split = hears_enough & ~has_fix(settings, links, used)
    clocks_split = Misses(split & ~either_group, split | either_group)
    if settings.anchors_per_fix:
        used = nearest(used, links.distance, settings.anchors_per_fix)

    fixed = has_fix(settings, links, used)
    if settings.criterion == "bound":
        found = error_bounds(settings, links.rows(fixed), used[fixed])
    else:
        found = fix_errors(site, links.rows(fixed), used[fixed])
    errors = np.full((2, 3, len(heard)), np.inf)
    errors[0][:, fixed], errors[1][:, fixed] = found
    errors[:, 0, either_group] = 0
    errors[:, 1, either_group] = np.inf
    return Errors(*errors, clocks_split)


def misses_of(site, links, dead):
    """Who misses the whole target, who misses in height, and who is left out by the clocks."""
    settings = site.settings
    accuracy = np.full(len(links.tags), settings.accuracy)
    for zone in site.plan.zones:
        accuracy[zone.box.contains(links.tags)] = zone.accuracy or settings.accuracy
    errors = errors_of(site, links, dead)
    not_taken = np.isnan(errors.horizontal)
    too_high = errors.vertical > (settings.vertical_accuracy or np.inf)
    too_far = errors.horizontal > accuracy

    def over_answers(missed):
        return Misses((missed | not_taken).all(axis=0), missed.any(axis=0))

    return {
        "outage": over_answers(too_far | too_high),
        "height": over_answers(too_high),
        "clocks": errors.clocks_split,
    }


# Shares


def binomial_limits(surely, possibly, draws, risk):
    """Clopper and Pearson's limits on a chance, each of which is wrong with at most that risk."""
    low = np.where(surely > 0, stats.beta.ppf(risk, surely, draws - surely + 1), 0)
    high = np.where(possibly < draws, stats.beta.isf(risk, possibly + 1, draws - possibly), 1)
    return low, high


def worst_share(cases):
    """Limits on the largest of the shares that miss in several cases."""
    surely = max(case.surely.sum() for case in cases)
    possibly = max(case.possibly.sum() for case in cases)
    risk = RISK / (len(cases) + 1)
    return Limits(*map(float, binomial_limits(surely, possibly, len(cases[0].surely), risk)))


def shares(site, count, rng):
    """Limits on the share that each requirement is about, by its kind and its zone's name."""
    settings = site.settings

    def cases_in(box):
        links = random_links(site, random_tags(site, box, count, rng), rng)
        return [misses_of(site, links, dead) for dead in site.losses]

    cases = cases_in(site.plan.room)
    found = {("floor", None): worst_share([case["outage"] for case in cases])}
    if settings.vertical_accuracy:
        found["height", None] = worst_share([case["height"] for case in cases])
    if settings.ranging == "tdoa" and settings.sync_range:
        found["clocks", None] = worst_share([case["clocks"] for case in cases])
    if settings.survive_loss:
        found["survive_loss", None] = worst_share([case["outage"] for case in cases[1:]])
    for zone in site.plan.zones:
        found["zone", zone.name] = worst_share([case["outage"] for case in cases_in(zone.box)])
    return found


# Gaps


class Cells(NamedTuple):
    """Square cells of the floor, and the pairs of them that share a side.

    A wall of full height parts a pair. The model does not say whether a low one does, so such pairs
    are among the `neighbours` but are not `open`.
    """

    centres: np.ndarray
    neighbours: np.ndarray
    open: np.ndarray


def floor_cells(plan, side):
    xs = np.arange(plan.room.west + side / 2, plan.room.east, side)
    ys = np.arange(plan.room.south + side / 2, plan.room.north, side)
    centres = np.array(list(itertools.product(xs, ys, [0.0])))
    number = np.arange(len(centres)).reshape(len(xs), len(ys))
    first = np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()])
    second = np.concatenate([number[1:].ravel(), number[:, 1:].ravel()])

    on_floor = plan.on_floor(centres)
    touch = on_floor[first] & on_floor[second]
    for barrier in plan.barriers:
        if barrier.height == np.inf:
            touch &= ~barrier.cuts(centres[first], centres[second])
    is_open = touch & (plan.crossings(centres[first], centres[second]) == 0)
    pairs = (np.cumsum(on_floor) - 1)[np.array([first, second])]
    return Cells(centres[on_floor], pairs[:, touch], pairs[:, is_open])


def is_left_to_chance(settings):
    """Whether a tag in one position can both hit and miss."""
    lost_links = settings.link_availability < 1
    return settings.criterion == "error" or lost_links or settings.mount_tolerance > 0


def unserved(site, positions, dead, rng):
    """The positions that surely, and that possibly, miss with a chance over MISS_CHANCE."""
    if not is_left_to_chance(site.settings):
        return misses_of(site, random_links(site, positions, rng), dead)["outage"]
    counts = np.zeros((2, len(positions)), dtype=int)
    low = np.zeros(len(positions))
    high = np.ones(len(positions))
    for before, draws in itertools.pairwise((0, *CELL_DRAWS)):
        in_doubt = np.flatnonzero((low <= MISS_CHANCE) & (high > MISS_CHANCE))
        tags = np.repeat(positions[in_doubt], draws - before, axis=0)
        if len(tags):
            misses = misses_of(site, random_links(site, tags, rng), dead)["outage"]
            counts[:, in_doubt] += np.reshape(misses, (2, len(in_doubt), -1)).sum(axis=2)
            low[in_doubt], high[in_doubt] = binomial_limits(*counts[:, in_doubt], draws, CELL_RISK)
    return Misses(low > MISS_CHANCE, high > MISS_CHANCE)


def patch_numbers(count, pairs):
    graph = sparse.coo_matrix((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def largest_patch(cells, misses):
    """Limits on the largest patch of unserved cells, in cells.

    A patch's edge lies somewhere between the centres of a cell within it and a neighbour without,
    so each such pair leaves half a cell in doubt either way. For the upper limit, patches that are
    one cell apart may be joined by a neck that the centres missed.
    """

    def largest(members, joined, cells_per_edge):
        patch = patch_numbers(len(members), joined)
        ends = members[cells.neighbours]
        on_edge = cells.neighbours[ends & ~ends[::-1]]
        sizes = np.bincount(patch, weights=members)
        return (sizes + cells_per_edge * np.bincount(patch[on_edge], minlength=len(sizes))).max()

    both_miss = misses.surely[cells.open].all(axis=0)
    either_misses = misses.possibly[cells.neighbours].any(axis=0)
    low = largest(misses.surely, cells.open[:, both_miss], cells_per_edge=-0.5)
    high = largest(misses.possibly, cells.neighbours[:, either_misses], cells_per_edge=0.5)
    # A patch of about one cell can lie between centres.
    return Limits(max(low, 0), high + 1)


def largest_gap(site, side, rng):
    """Limits on the largest gap [m²] over tag heights and losses, from cells of that side."""
    cells = floor_cells(site.plan, side)
    heights = np.unique(np.linspace(*site.settings.tag_height, GAP_HEIGHTS))
    patches = [
        largest_patch(cells, unserved(site, cells.centres + np.array([0, 0, height]), dead, rng))
        for height, dead in itertools.product(heights, site.losses)
    ]
    return Limits(*map(float, np.max(patches, axis=0) * side**2))
