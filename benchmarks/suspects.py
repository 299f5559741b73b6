"""How often planted faults are found, and how often a sound anchor is accused.

    python benchmarks/suspects.py [SURVEYS]

Each synthetic survey has 60 places among six anchors in a 30 × 20 m hall. Its readings have 10 cm
of noise: alone; with obstructions of 36 cm every 17 m; or with four racks, 21 cm each, that no plan
shows. The search is told nothing of the radio.
"""

import sys
from pathlib import Path

import numpy as np
import shapely

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
from walks import HALL, crossed, spots, walk

from deployplan.api.reading import read_layout
from deployplan.io.ranges.reader import Setting, open_logs, survey_of
from deployplan.scenario.reading_options import LogOptions
from deployplan.survey.grouping import places_of
from deployplan.survey.suspects import find_suspects


def racks(rng):
    corners = rng.uniform((2, 2), (20, 17), (4, 2))
    boxes = [shapely.box(x, y, x + 8, y + 1) for x, y in corners]
    return {"delay": 0.21, "mean_delay": lambda tags, at, _: 0.21 * crossed(tags, at, boxes)}


SITES = {
    "clear": lambda rng: {},
    "clutter": lambda rng: {"delay": 0.36, "mean_delay": lambda tags, at, d: 0.36 * d / 17},
    "racks": racks,
}
FAULTS = ("none", "moved 30 cm", "moved 1 m", "delay 20 cm", "delay 50 cm", "swapped")


def trial(site, fault, seed):
    """Whether the fault was found with its cause, and how many sound anchors were accused."""
    rng = np.random.default_rng(seed)
    log, layout = walk(spots(60, seed), seed=seed, **SITES[site](rng)), dict(HALL)
    one, other = rng.choice(list(HALL), 2, replace=False).tolist()
    size, planted = {"30": 0.3, "1": 1.0, "20": 0.2, "50": 0.5}.get(fault.split()[-2:][0]), {}
    if fault.startswith("moved"):
        angle, planted = rng.uniform(0, 2 * np.pi), {one: "position"}
        layout[one] = HALL[one] + size * np.array([np.cos(angle), np.sin(angle), 0])
    elif fault.startswith("delay"):
        log.loc[log.anchor == one, "measured_m"] += size * rng.choice([-1, 1])
        planted = {one: "antenna_delay"}
    elif fault == "swapped":
        layout[one], layout[other] = HALL[other], HALL[one]
        planted = {one: "swapped", other: "swapped"}
    layout = read_layout({name: list(xyz) for name, xyz in layout.items()})
    survey = survey_of(open_logs(log, LogOptions()), Setting(layout=layout), LogOptions())
    flat = np.ones(len(survey.fix))
    found, _ = find_suspects(survey, places_of(survey.fixes), 0 * flat, flat)
    causes = {suspect.id: suspect.cause for suspect in found}
    named = planted.keys() <= causes.keys()
    return named, planted.items() <= causes.items(), len(causes.keys() - planted.keys())


if __name__ == "__main__":
    surveys = int(sys.argv[1]) if sys.argv[1:] else 100
    for site in SITES:
        for fault in FAULTS:
            named, explained, wrong = np.sum(
                [trial(site, fault, s) for s in range(surveys)], axis=0
            )
            sound = surveys * (len(HALL) - (fault != "none") - (fault == "swapped"))
            found = "" if fault == "none" else f"named {named}, with its cause {explained}; "
            print(f"{site}, {fault}: {found}{wrong} of {sound} sound anchors accused", flush=True)
