"""Independent answers: the reference tables, and a simulation written from the definitions."""

import csv
from pathlib import Path

import numpy as np

import deployplan as dp
from deployplan.ring.planner.axis import design_of
from deployplan.scenario.fields import FIELDS

EXAMPLE = {"accuracy": "10cm", "max_outage": "1%", "d_max": "30m", "sigma_1m": "1cm"}


def reference(name):
    """Each row of a table as (its scenario fields, its expected values)."""
    names = {field.name for field in FIELDS}
    with (Path(__file__).parents[1] / "data" / "reference" / f"{name}.csv").open() as file:
        return [
            (
                {key: value for key, value in row.items() if key in names},
                {key: float(value) for key, value in row.items() if key not in names},
            )
            for row in csv.DictReader(file)
        ]


def design(**fields):
    return design_of(dp.Scenario.from_fields(fields))


def flags(fields):
    return [
        text for name, value in fields.items() for text in (f"--{name.replace('_', '-')}", value)
    ]


def brute_force(anchors, d_max, variance, samples, seed=0, d_min=1.0):
    """The SPEB and one fix's squared error at random positions, by inverting each matrix."""
    rng = np.random.default_rng(seed)
    distance = np.sqrt(rng.uniform(d_min**2, d_max**2, (samples, anchors)))
    bearing = rng.uniform(0, 2 * np.pi, (samples, anchors))
    rows = np.stack([np.cos(bearing), np.sin(bearing)], -1) / np.sqrt(variance(distance))[..., None]
    covariance = np.linalg.inv(rows.mT @ rows)
    fix = covariance @ rows.mT @ rng.standard_normal((samples, anchors, 1))
    return np.trace(covariance, axis1=1, axis2=2), (fix**2).sum(axis=(1, 2))
