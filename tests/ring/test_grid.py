"""The grid that `plan` proposes, mounted on a floor and checked away from its edges."""

import math

import numpy as np
import pytest

import deployplan as dp


def outage_of_grid(plan, spacing, fields):
    steps = np.arange(-20, 21)
    nodes = (spacing * (steps[:, None] + steps * np.exp(1j * np.pi / 3))).ravel()
    nodes = nodes[np.abs(nodes) < plan.d_max + 2 * spacing]

    def box(kind, half_x, half_y):
        ring = [[half_x * x, half_y * y] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
        return {"type": "Polygon", "coordinates": [ring]}

    whole, cell = box("area", 200, 200), box("", spacing / 2, spacing * math.sqrt(3) / 2)
    around = {"type": "Polygon", "coordinates": whole["coordinates"] + cell["coordinates"]}
    features = [
        {"properties": {"kind": k}, "geometry": g}
        for k, g in (("area", whole), ("exclude", around))
    ]
    heights = {"tag_height": 1, "anchor_height": 1 + plan.d_min, "max_range": plan.d_max}
    layout = np.column_stack([nodes.real, nodes.imag])
    return dp.check_site({"features": features}, layout, **fields, **heights).p_out


@pytest.mark.parametrize(
    "fields",
    [
        {"radio": "uwb-outdoor", "accuracy": 0.3},
        {"radio": "uwb-indoor", "accuracy": 0.15, "link_availability": 0.85},
        {"radio": "uwb-cluttered", "accuracy": 0.4},
        {"radio": "uwb-cluttered", "accuracy": 0.9, "criterion": "error"},
    ],
)
@pytest.mark.slow
def test_the_grid_meets_the_target_and_a_wider_one_does_not(fields):
    plan = dp.plan(**fields, d_max=30, max_outage=0.05, area="1 km2")
    assert outage_of_grid(plan, plan.grid_spacing, fields) <= 0.05
    assert outage_of_grid(plan, plan.grid_spacing * 1.06, fields) > 0.05
    assert plan.grid_total_anchors == math.ceil(1e6 / (plan.grid_spacing**2 * math.sqrt(3) / 2))


@pytest.mark.parametrize(
    ("fields", "found"),
    [({"max_outage": 1e-4}, True), ({"max_outage": 1e-5}, False), ({"area": None}, False)],
)
def test_when_there_is_a_grid(fields, found):
    question = {"radio": "uwb-outdoor", "d_max": 30, "accuracy": 0.1, "max_outage": 0.01}
    assert (dp.plan(**question | {"area": 1e4} | fields).grid_spacing is not None) == found
