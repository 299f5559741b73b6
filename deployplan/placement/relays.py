"""Keeping anchors on one wireless clock while they are placed.

Anchors share a clock through clear links within `sync_range`. A relay is an anchor that is added to
join two groups of them.
"""

import math

import numpy as np
from scipy import sparse

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.placement.compiled.memory import LANES
from deployplan.placement.effort import WorkCounter
from deployplan.placement.footprints import PointBlocks
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.site_model import NOWHERE, SiteModel
from deployplan.site.clocks import Clocks

# Spots tried as relays, and at each step of a chain: time, against missing a narrow way through.
_MAX_SPOTS = 4000
_MAX_SPOTS_A_STEP = 600
# What a broken link costs in a move, where joining two groups gains one anchor's share of the
# floor.
_BREAK_COST = 5
# Links are kept this much shorter than sync_range, to allow for single precision [m].
_RANGE_MARGIN = 0.002

_NO_CHAIN = np.empty((0, 3))


def clocks_among(model: SiteModel, xyz: Floats, counter: WorkCounter) -> Clocks:
    sees = _sees(model, xyz, xyz, counter)
    return Clocks(sees & sees.T & ~np.eye(len(xyz), dtype=bool))


def with_relays(
    model: SiteModel, rule: MountRule, spots: Floats, xyz: Floats, counter: WorkCounter
) -> Floats:
    """With the fewest anchors added, chain by chain, that join each group that can be joined.

    With survive_loss, they also bypass each anchor whose loss would split a group.
    """
    spots = _thinned(spots, _MAX_SPOTS)
    xyz = _joined(model, rule, spots, xyz, [], counter)
    if model.settings.survive_loss:
        for cut in clocks_among(model, xyz, counter).cuts:
            xyz = _joined(model, rule, spots, xyz, [cut], counter)
    return xyz


def clock_link_scores(
    model: SiteModel, xyz: Floats, rows: Ints, options: Floats, sweep: int, counter: WorkCounter
) -> tuple[Bools, Floats]:
    """Which of the anchors in `rows` may move now, and what each of their `options` does to clocks.

    Each is tied to its neighbours in the shortest tree through its group. Those stand still, as
    only every other level of the tree moves in one sweep. A leaf may be tied to any anchor of its
    group. Scores are shares of the floor, like a move's gain.
    """
    clocks = clocks_among(model, xyz, counter)
    in_tree, depth = _spanning_trees(clocks, xyz)
    still = depth % 2 != sweep % 2
    moving = ~still[rows]
    rows = rows[moving]
    options = options[moving]

    # The axes are the moving anchors, their options, and the anchors that stand still.
    linked = _linked(model, options.reshape(-1, 3), xyz[still], counter)
    linked = linked.reshape(*options.shape[:2], np.count_nonzero(still))
    tied = in_tree[rows][:, None, still]
    same_group = (clocks.groups[rows, None] == clocks.groups[still])[:, None]

    is_leaf = np.count_nonzero(tied, axis=2) <= 1
    broken_as_leaf = np.where((linked & same_group).any(axis=2), 0, 1)
    broken = np.where(is_leaf, broken_as_leaf, np.count_nonzero(tied & ~linked, axis=2))
    joined = np.where((linked & ~same_group).any(axis=2), 1, 0)
    gained = joined - broken
    scores = 1 + np.where(gained < 0, _BREAK_COST * gained, gained)
    return moving, scores / len(xyz)


def _spanning_trees(clocks: Clocks, xyz: Floats) -> tuple[Bools, Floats]:
    """The links of the shortest tree through each group, and each anchor's depth in its tree."""
    # A length of 0 would mean no link, so each is 1 longer.
    lengths = np.where(clocks.linked, 1 + np.linalg.norm(xyz[:, None] - xyz, axis=-1), 0)
    tree = sparse.csgraph.minimum_spanning_tree(sparse.csr_array(lengths))
    roots = np.unique(clocks.groups, return_index=True)[1]
    depth = sparse.csgraph.dijkstra(
        tree, directed=False, indices=roots, unweighted=True, min_only=True
    )
    return (tree + tree.T).toarray() > 0, depth


def _joined(
    model: SiteModel,
    rule: MountRule,
    spots: Floats,
    xyz: Floats,
    lost: list[int],
    counter: WorkCounter,
) -> Floats:
    """With chains that join the groups, the smallest first, once the anchors `lost` have failed."""
    # An anchor of each group from which no chain was found.
    stranded: list[int] = []
    while len(alive := np.delete(xyz, lost, axis=0)):
        groups = clocks_among(model, alive, counter).groups
        sizes = np.bincount(groups).astype(float)
        sizes[groups[stranded]] = np.inf
        if np.count_nonzero(np.isfinite(sizes)) < 2:
            break
        smallest = groups == sizes.argmin()
        free = spots[rule.has_room(spots, xyz)]
        chain = _chain(model, rule, free, alive[smallest], alive[~smallest], counter)
        if not len(chain):
            stranded.append(int(smallest.argmax()))
        xyz = np.vstack([xyz, chain])
    return xyz


def _chain(
    model: SiteModel,
    rule: MountRule,
    spots: Floats,
    start: Floats,
    goal: Floats,
    counter: WorkCounter,
) -> Floats:
    """The fewest spots that lead from any of `start` to any of `goal`; none if there is no way.

    The search is breadth first: each step has the spots that the one before it can reach.
    """
    steps = [start]
    while len(spots):
        reached = _linked(model, spots, steps[-1], counter).any(axis=1)
        if not reached.any():
            break
        step = spots[reached]
        spots = spots[~reached]
        links_to_goal = np.count_nonzero(_linked(model, step, goal, counter), axis=1)
        if links_to_goal.any():
            return _way_back(model, rule, step[links_to_goal.argmax()], steps[1:], counter)
        steps.append(_thinned(step, _MAX_SPOTS_A_STEP))
    return _NO_CHAIN


def _way_back(
    model: SiteModel, rule: MountRule, end: Floats, steps: list[Floats], counter: WorkCounter
) -> Floats:
    """A chain from `end` through one spot of each step, the last first, if there is room."""
    chain = end[None]
    for step in reversed(steps):
        usable = _linked(model, chain[-1:], step, counter)[0] & rule.has_room(step, chain)
        if not usable.any():
            return _NO_CHAIN
        chain = np.vstack([chain, step[usable.argmax()]])
    return chain


def _thinned(spots: Floats, most: int) -> Floats:
    return spots[:: math.ceil(len(spots) / most)]


def _linked(model: SiteModel, ones: Floats, others: Floats, counter: WorkCounter) -> Bools:
    """Which pairs would be linked. A mount tolerance is allowed for with room to spare."""
    linked = _sees(model, ones, others, counter)
    if model.scene.mount_tolerance:
        linked &= _sees(model, others, ones, counter).T
    return linked


def _sees(model: SiteModel, ones: Floats, others: Floats, counter: WorkCounter) -> Bools:
    """Which of `others` each of `ones` sees clearly, from anywhere in twice the tolerance."""
    viewpoints = model.viewpoints(others)
    unburied = np.flatnonzero(viewpoints[:, 0] != NOWHERE)
    tolerance = 2 * model.scene.mount_tolerance
    # Each copy of a point sees the anchor at another place within the tolerance.
    copies = LANES if tolerance else 1
    clear_copies = np.zeros((len(ones), len(others)), dtype=int)
    if len(unburied) and len(ones):
        reach = known(model.settings.sync_range) - _RANGE_MARGIN
        scene = model.scene._replace(reach=reach, mount_tolerance=tolerance, range_limited=True)
        blocks = PointBlocks(model, scene, viewpoints[unburied].repeat(copies, axis=0), reach / 2)
        one, copy, clear = blocks.links(ones, counter)
        np.add.at(clear_copies, (one[clear], unburied[copy[clear] // copies]), 1)
    return np.asarray(clear_copies == copies)
