import numpy as np
import pytest
import shapely
from walks import HALL, crossed, spots, walk

import deployplan as dp

WALLS = [shapely.LineString([(x, 3), (x, 17)]) for x in (6, 22)]
PANELS = [shapely.LineString([(9, y), (20, y)]) for y in (6, 13)]
TAGS = spots(400)


def plan(panel=None):
    parts = [({"kind": "area"}, shapely.box(0, 0, 30, 20)), *(({"kind": "wall"}, w) for w in WALLS)]
    parts += [({"kind": "wall", "material": panel}, each) for each in PANELS if panel]
    features = [
        {"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(shape)}
        for own, shape in parts
    ]
    return {"type": "FeatureCollection", "features": features}


def through(wall, panel=0.0):
    def mean_delay(tags, at, distance):
        return wall * crossed(tags, at, WALLS) + panel * crossed(tags, at, PANELS)

    return walk(TAGS, delay=0.25, mean_delay=mean_delay)


@pytest.mark.slow
@pytest.mark.parametrize("material", ["concrete", "Sandwich panel"])
def test_each_delay_is_recovered_and_reaches_a_check(material, tmp_path):
    fit = dp.calibrate(through(0.2, 0.6), layout=HALL, plan=plan(material), keep_bias=True)
    name, delay = fit.material_delays.split("=")
    assert (fit.wall_delay, float(delay), fit.obstruction_delay, fit.noise_floor) == pytest.approx(
        (0.2, 0.6, 0.25, 0.1), rel=0.12
    )
    assert (name, fit.clutter_distance, fit.max_range) == (material.lower(), None, None)
    links = sum((crossed(TAGS, np.array(at), PANELS) > 0).sum() for at in HALL.values())
    assert fit.crossings[name] == pytest.approx(links, abs=12)
    dp.save(fit, tmp_path / "radio.toml")
    result = dp.verify_site(plan(material), HALL, through(0.2, 0.6), radio=tmp_path / "radio.toml")
    assert result.ratio["rms"].value == pytest.approx(1, abs=0.1)
    check = dp.check_site(plan(material), HALL, radio=tmp_path / "radio.toml", accuracy=1)
    assert check.mean_anchors_heard == 6 and "computed" not in " ".join(check.warnings)


def test_walls_that_cost_nothing_do_not_block():
    fit = dp.calibrate(through(0), layout=HALL, plan=plan())
    check = dp.check_site(plan(), HALL, accuracy=1, **fit.radio_fields())
    assert (fit.wall_delay, check.mean_anchors_heard) == (0, 6)


def heard(log, max_range, loss_db, availability):
    tags, anchors = (
        log[["tag_x", "tag_y", "tag_z"]].to_numpy(),
        np.array([HALL[a] for a in log.anchor]),
    )
    walls = sum(crossed(tags, np.array(at), WALLS) * (log.anchor == a) for a, at in HALL.items())
    near = np.linalg.norm(tags - anchors, axis=1) <= max_range * 10 ** (-loss_db * walls / 20)
    return log[near & (np.random.default_rng(0).random(len(log)) < availability)]


@pytest.mark.parametrize("truth", [(26, 3, 0.9), (22, 0, 1), (np.inf, 0, 0.8)])
@pytest.mark.slow
def test_who_is_heard_is_recovered_with_no_idle_field(truth):
    fit = dp.calibrate(heard(through(0.2), *truth), layout=HALL, plan=plan())
    found = fit.max_range, fit.wall_loss_db, fit.link_availability
    idle = (np.inf, 0, 1)
    expected = [
        None if x == no else pytest.approx(x, rel=0.05) for x, no in zip(truth, idle, strict=True)
    ]
    assert list(found) == expected and fit.hearing.error < fit.hearing.error_if_all_heard


def test_a_tag_that_takes_the_nearest_four_has_no_range_fitted():
    log = walk(TAGS[:60]).sort_values("measured_m").groupby("point").head(4)
    fit = dp.calibrate(log, layout=HALL)
    assert (fit.max_range, fit.link_availability, fit.hearing.capped_at) == (None, None, 4)


def test_a_measured_availability_comes_with_its_radio(data, tmp_path):
    radio, target = (
        data / "studies/radio-with-walls.toml",
        {"accuracy": 1, "anchors": 9, "d_max": 20},
    )
    plan = dp.plan(radio=radio, **target)
    assert (plan.link_availability, plan.material_delays) == (0.9, "concrete=0.6")
    assert dp.plan(radio=radio, link_availability=0.7, **target).link_availability == 0.7
    dp.save(dp.plan(noise_floor=0.1, link_availability=0.99, **target), tmp_path / "old.csv")
    assert dp.plan(tmp_path / "old.csv", radio=radio).link_availability == 0.9
    assert dp.plan(tmp_path / "old.csv", radio="uwb-indoor").link_availability == 0.99


def test_errors_that_links_share_scale_the_radio():
    """A tag's position is off by 30 cm at each place, which no averaging over anchors removes."""
    log = walk(spots(1200), noise=0.05)
    log[["tag_x", "tag_y"]] += np.random.default_rng(1).normal(0, 0.3, (1200, 2))[log.point]
    fit = dp.calibrate(log[log.point < 400], layout=HALL, keep_bias=True)
    fresh = dp.verify_site(None, HALL, log[log.point >= 400], **fit.radio_fields())
    assert fit.fix_ratio.high < 0.8 and fresh.ratio["rms"].value == pytest.approx(1, abs=0.1)
    assert dp.calibrate(walk(TAGS), layout=HALL).scale == pytest.approx(1, abs=0.02)
