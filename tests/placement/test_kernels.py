"""The compiled search against the checking engine, point by point."""

import dataclasses
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from site_floors import L_SHAPE, PLAIN, block, wall

import deployplan
from deployplan.geometry.floor import Floor
from deployplan.geometry.materials import Material
from deployplan.placement.effort import WorkCounter
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import mounts_of
from deployplan.placement.site_model import SiteModel
from deployplan.placement.spacing import Spacing
from deployplan.placement.training import FloorPoints
from deployplan.placement.working_layout import SearchSpace, WorkingLayout
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import observe

THIN = dataclasses.replace(wall((0, 12), (9, 12)), material=Material(delay=0.02, loss_db=2))
FLOOR = Floor(
    L_SHAPE,
    (wall((18, 0), (18, 4)), wall((18, 5), (18, 10)), wall((3, 1), (9, 2), height=1.8), THIN),
    (block(4, 4, 6, 7), block(2, 15, 9, 17, height=2.2)),
)
THROUGH = {"obstruction_delay": 0.1, "wall_delay": 0.1, "wall_loss_db": 3}
SPATIAL = {"vertical_accuracy": 0.4, "tag_height": "0.5:2.5", "anchor_height": "0.3m,3m"}
# The plane is known thousands of times better than the height need be.
LEVEL = {"noise_floor": 0.02, "accuracy": 0.6, "anchor_height": "3m"}


def both(fields, points=20_000):
    """Fourteen anchors at random, as the search has them and as a check does."""
    settings = PlaceSettings.from_fields(PLAIN | {"max_range": 16, "accuracy": 0.15} | fields)
    site = Site(FLOOR, settings, 3)
    rng = np.random.default_rng(1)
    mounts, _ = mounts_of(site, settings, None)
    spots = rng.permutation(mounts.spots(200, rng))
    # Placement keeps anchors from standing together, since the search knows of no shared delays.
    together = np.tril(np.linalg.norm(spots[:, None] - spots, axis=2) < 1, -1).any(axis=1)
    xyz = spots[~together][:14]
    model = SiteModel(site, settings, given=np.empty((0, 3)))
    model.follow_solver(xyz, rng)
    training = FloorPoints.of(site, points, rng).training_set(model, 14)
    space = SearchSpace(training, MountRule(mounts, Spacing(FLOOR, 0, 0)))
    return WorkingLayout(space, xyz, 0, rng, WorkCounter()), Network(site, xyz)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"door_height": 2.1},
        *(
            pytest.param(fields, marks=pytest.mark.slow)
            for fields in (
                {"ranging": "tdoa", "accuracy": 0.2},
                THROUGH,
                SPATIAL,
                SPATIAL | LEVEL | {"vertical_accuracy": 3, "tag_height": "2.5:2.95"},
                SPATIAL | LEVEL | {"vertical_accuracy": 1, "ranging": "tdoa"},
                {"anchors_per_fix": 4},
                SPATIAL | THROUGH | {"ranging": "tdoa", "accuracy": 0.4, "vertical_accuracy": 1},
                {"sigma_1m": 0.004, "path_loss_exponent": 2.7},
                THROUGH | {"ranging": "tdoa", "range_bias": -0.05, "clutter_distance": 30},
            )
        ),
    ],
    ids=str,
)
def test_the_same_points_miss(fields):
    layout, network = both(fields)
    real = layout.training.weight > 0
    missed = observe(network, layout.training.xyz[real]).cause > 0
    assert 0.1 < missed.mean() < 0.9
    assert np.mean(missed != (layout.misses()[real] > 0)) < 1e-3


def test_lost_links_cost_as_much_as_in_a_check():
    layout, network = both({"link_availability": 0.8}, 60_000)
    rng = np.random.default_rng(2)
    truth = np.mean(observe(network, network.site.uniform.draw(60_000, rng), rng).cause > 0)
    assert layout.outage() == pytest.approx(truth, abs=0.008)


@pytest.mark.slow
@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
@pytest.mark.parametrize("solver", ["robust", "likelihood"])
def test_the_surrogate_ranks_layouts_as_that_solvers_own_fixes_do(solver, ranging):
    fields = {"obstruction_delay": 0.3, "wall_delay": 0.3, "clutter_distance": 25, "max_range": 25}
    fields |= {"criterion": "error", "accuracy": 0.5, "ranging": ranging, "solver": solver}
    first, network = both(fields, points=4000)
    rng = np.random.default_rng(2)
    surrogate, truth = [], []
    for _ in range(12):
        xyz = rng.permutation(first.xyz)[:11]
        tags = network.site.uniform.draw(6000, rng)
        surrogate.append(WorkingLayout(first.space, xyz, 0, rng, WorkCounter()).outage())
        truth.append(observe(Network(network.site, xyz), tags, rng).missed.mean())
    assert np.corrcoef(surrogate, truth)[0, 1] > 0.9


def test_displaced_anchors_are_heard_as_widely_as_in_a_check():
    layout, network = both({"mount_tolerance": 1.0}, 60_000)
    xy = layout.training.xy
    rng = np.random.default_rng(2)
    moved, planned = (
        sum(
            np.bincount(links.anchor.ravel(), minlength=14)
            for links in network.usable(xy, own).by_tag()
        )
        for own in (rng, None)
    )
    heard = np.add.reduceat((layout.pool.own_codes > 0).sum(axis=1), layout.pool.starts[:-1])
    assert heard == pytest.approx(moved, rel=0.02)
    assert heard != pytest.approx(planned, rel=0.04)


def test_moves_leave_the_sums_as_they_would_be_afresh():
    layout, _ = both({})
    before = layout.xyz
    layout.move(np.arange(14), layout.offer(before[::-1] + 0.11).reshape(14, 1))
    assert (layout.xyz != before).any()
    layout.remove(np.array([3]))
    afresh = WorkingLayout(layout.space, layout.xyz, 0, layout.rng, WorkCounter())
    assert np.mean(layout.misses() != afresh.misses()) < 2e-4


def test_an_exchange_picks_the_set_that_is_best_when_summed_afresh():
    layout, _ = both({})
    kept = layout.xyz[3:]
    options = [layout.xyz[:1], layout.xyz[:3] + 0.2, layout.xyz[:0], layout.xyz[:2]]
    chosen, slots = layout.exchange(np.arange(3), options, np.zeros(4))
    afresh = [
        WorkingLayout(layout.space, np.vstack([xyz, kept]), 0, layout.rng, WorkCounter()).outage()
        for xyz in options
    ]
    assert (chosen, len(slots)) == (np.argmin(afresh), 3)
    assert layout.outage() == pytest.approx(min(afresh), abs=2e-4)


PLACE = ["-m", "deployplan", "site", "place", "--room", "30x20", "--noise-floor", "10cm"]
PLACE += ["--accuracy", "15cm", "--max-outage", "5%", "--max-range", "15m", "--format", "csv"]


@pytest.mark.slow
def test_a_first_run_with_nowhere_to_keep_its_code_says_so_and_one_core_agrees(tmp_path):
    """A file stands where each cache folder would go, which stops even root from writing."""
    copy = tmp_path / "deployplan"
    shutil.copytree(Path(deployplan.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    (copy / "placement" / "compiled" / "__pycache__").touch()
    (tmp_path / "home").touch()
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
    one_core = getattr(os, "sched_setaffinity", None) and (lambda: os.sched_setaffinity(0, {0}))
    run = {"capture_output": True, "text": True, "check": True}
    first = subprocess.run(
        [sys.executable, *PLACE], cwd=tmp_path, env=env, preexec_fn=one_core, **run
    )
    assert first.stderr.count("Compiling the search") == 1
    assert first.stdout == subprocess.run([sys.executable, *PLACE], **run).stdout


def test_a_check_does_not_load_the_compiler():
    code = (
        "import sys, deployplan as dp; "
        "dp.check_site(dp.read_floor(room='9x9'), [(0, 0)], noise_floor=0.1, accuracy=1); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
