"""Plan time-of-arrival localization networks.

`__all__` is the public API. Names load on first use, so that importing this package (and
`deployplan --help`) loads no numerical library.
"""

import importlib
from typing import TYPE_CHECKING, Any

from deployplan.core.errors import InputError
from deployplan.core.version import __version__

if TYPE_CHECKING:
    from deployplan.api.outage import ccdf
    from deployplan.api.plans import plan, plan_many, read_scenarios
    from deployplan.api.saving import save
    from deployplan.api.sites import check_site, place_anchors, read_floor, read_layout
    from deployplan.api.studies import calibrate, curves, optimize, tradeoff
    from deployplan.calibration.calibrate import Calibration
    from deployplan.geometry.floor import Floor
    from deployplan.geometry.layout import Layout
    from deployplan.ranging.information import speb
    from deployplan.ring.result import Candidate, Plan
    from deployplan.scenario.scenario import Scenario
    from deployplan.site.result import Placement, SiteCheck
    from deployplan.studies.batch import Plans
    from deployplan.studies.curves import Curve, Curves
    from deployplan.studies.optimize.result import Front
    from deployplan.studies.tradeoff import Tradeoff

__all__ = [
    "Calibration",
    "Candidate",
    "Curve",
    "Curves",
    "Floor",
    "Front",
    "InputError",
    "Layout",
    "Placement",
    "Plan",
    "Plans",
    "Scenario",
    "SiteCheck",
    "Tradeoff",
    "__version__",
    "calibrate",
    "ccdf",
    "check_site",
    "curves",
    "optimize",
    "place_anchors",
    "plan",
    "plan_many",
    "read_floor",
    "read_layout",
    "read_scenarios",
    "save",
    "speb",
    "tradeoff",
]

_HOMES = {
    "Calibration": "calibration.calibrate",
    "Candidate": "ring.result",
    "Curve": "studies.curves",
    "Curves": "studies.curves",
    "Floor": "geometry.floor",
    "Front": "studies.optimize.result",
    "Layout": "geometry.layout",
    "Placement": "site.result",
    "Plan": "ring.result",
    "Plans": "studies.batch",
    "Scenario": "scenario.scenario",
    "SiteCheck": "site.result",
    "Tradeoff": "studies.tradeoff",
    "calibrate": "api.studies",
    "ccdf": "api.outage",
    "check_site": "api.sites",
    "curves": "api.studies",
    "optimize": "api.studies",
    "place_anchors": "api.sites",
    "plan": "api.plans",
    "plan_many": "api.plans",
    "read_floor": "api.sites",
    "read_layout": "api.sites",
    "read_scenarios": "api.plans",
    "save": "api.saving",
    "speb": "ranging.information",
    "tradeoff": "api.studies",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'deployplan' has no attribute {name!r}")
    return getattr(importlib.import_module(f"deployplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
