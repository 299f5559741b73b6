"""Keeping anchors on one wireless clock while they are placed."""

import math

import numpy as np
from scipy import sparse

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.placement.compiled.jit import LANES
from deployplan.placement.effort import Tally
from deployplan.placement.footprints import NOWHERE, Model, PointBlocks
from deployplan.placement.mounts import Mounts, apart
from deployplan.site.clocks import Clocks

# Spots tried as relays, and at each step of a chain: time, against missing a narrow way through.
_MOST_SPOTS, _MOST_AT_A_STEP = 4000, 600
# What a broken link costs in a move, where joining two groups gains one anchor's share of the
# floor.
_BREAK = 5


def in_sync(model: Model, ones: Floats, others: Floats, tally: Tally) -> Bools:
    """Which pairs would be linked. A mount tolerance is allowed for with room to spare."""
    seen = _sees(model, ones, others, tally)
    return seen & _sees(model, others, ones, tally).T if model.scene.radius else seen


def clocks_among(model: Model, xyz: Floats, tally: Tally) -> Clocks:
    linked = _sees(model, xyz, xyz, tally)
    return Clocks(linked & linked.T & ~np.eye(len(xyz), dtype=bool))


def with_relays(model: Model, mounts: Mounts, spots: Floats, xyz: Floats, tally: Tally) -> Floats:
    """With the fewest anchors added, chain by chain, that join each group that can be joined.

    With survive_loss, they also bypass each anchor whose loss would split a group.
    """
    spots = spots[:: math.ceil(len(spots) / _MOST_SPOTS)]

    def join(xyz: Floats, dead: list[int]) -> Floats:
        hopeless = np.zeros(0, dtype=int)
        while len(alive := np.delete(xyz, dead, axis=0)):
            groups = clocks_among(model, alive, tally).groups
            sizes = np.bincount(groups).astype(float)
            sizes[groups[hopeless]] = np.inf
            if np.isfinite(sizes).sum() < 2:
                break
            own = groups == sizes.argmin()
            free = spots[apart(spots, xyz, model.settings.min_spacing, mounts.size)]
            chain = _chain(model, mounts, free, alive[own], alive[~own], tally)
            hopeless = hopeless if len(chain) else np.append(hopeless, own.argmax())
            xyz = np.vstack([xyz, chain])
        return xyz

    xyz = join(xyz, [])
    for cut in clocks_among(model, xyz, tally).cuts if model.settings.survive_loss else ():
        xyz = join(xyz, [cut])
    return xyz


def tethers(
    model: Model, xyz: Floats, rows: Ints, options: Floats, turn: int, tally: Tally
) -> tuple[Bools, Floats]:
    """Which of the anchors in `rows` may move now, and what each of their `options` does to clocks.

    Each is tied to its neighbours in the shortest tree through its group. Those stand still, as
    only every other level of the tree moves in one turn. A leaf may be tied to any anchor.
    """
    clocks = clocks_among(model, xyz, tally)
    lengths = sparse.csr_array(clocks.linked * (1 + np.linalg.norm(xyz[:, None] - xyz, axis=-1)))
    tree = sparse.csgraph.minimum_spanning_tree(lengths)
    roots = np.unique(clocks.groups, return_index=True)[1]
    depth = sparse.csgraph.dijkstra(tree, False, roots, unweighted=True, min_only=True)
    still, tied = depth % 2 != turn % 2, (tree + tree.T).toarray() > 0
    moving = ~still[rows]
    rows, options = rows[moving], options[moving]
    seen = in_sync(model, options.reshape(-1, 3), xyz[still], tally)
    seen, tied = seen.reshape(*options.shape[:2], int(still.sum())), tied[rows][:, None, still]
    same = (clocks.groups[rows, None] == clocks.groups[still])[:, None]
    own = np.where(tied.sum(axis=2) > 1, 1 - (tied & ~seen).sum(axis=2), (seen & same).any(axis=2))
    touched = own + (seen & ~same).any(axis=2)
    return moving, (touched + (_BREAK - 1) * np.minimum(touched - 1, 0)) / len(xyz)


def _chain(
    model: Model, mounts: Mounts, spots: Floats, start: Floats, goal: Floats, tally: Tally
) -> Floats:
    """The fewest spots that lead from any of `start` to any of `goal`; none if there is no way."""
    steps, spacing = [start], model.settings.min_spacing
    while len(spots) and (reached := in_sync(model, spots, steps[-1], tally).any(axis=1)).any():
        step, spots = spots[reached], spots[~reached]
        if (ends := in_sync(model, step, goal, tally).sum(axis=1)).any():
            chain = step[[ends.argmax()]]
            for earlier in steps[:0:-1]:
                linked = in_sync(model, chain[-1:], earlier, tally)[0]
                linked &= apart(earlier, chain, spacing, mounts.size)
                if not linked.any():
                    return spots[:0]
                chain = np.vstack([chain, earlier[linked.argmax()]])
            return chain
        steps.append(step[:: math.ceil(len(step) / _MOST_AT_A_STEP)])
    return spots[:0]


def _sees(model: Model, ones: Floats, others: Floats, tally: Tally) -> Bools:
    """From wherever, within twice the tolerance, each of `ones` may hang."""
    viewpoints, radius = model.viewpoints(others), 2 * model.scene.radius
    there, repeats = np.flatnonzero(viewpoints[:, 0] != NOWHERE), LANES if radius else 1
    counts = np.zeros((len(ones), len(others)), dtype=int)
    if len(there) and len(ones):
        reach = known(model.settings.sync_range) - 0.002
        scene = model.scene._replace(reach=reach, radius=radius, limited=True)
        blocks = PointBlocks(model, scene, viewpoints[there].repeat(repeats, axis=0), reach / 2)
        one, other, clear = blocks.links(ones, tally)
        np.add.at(counts, (one[clear], there[other[clear] // repeats]), 1)
    return np.asarray(counts == repeats)
