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
    from deployplan.api.reading import read_floor, read_layout, show_site
    from deployplan.api.saving import save
    from deployplan.api.sites import check_site, place_anchors
    from deployplan.api.studies import curves, optimize, tradeoff
    from deployplan.api.surveys import calibrate, locate, verify_site
    from deployplan.calibration.result import Calibration
    from deployplan.geometry.floor import Floor
    from deployplan.geometry.layout import Layout
    from deployplan.location.result import Fixes
    from deployplan.placement.result import Placement
    from deployplan.ranging.information import speb
    from deployplan.ring.result import Candidate, Plan
    from deployplan.scenario.scenario import Scenario
    from deployplan.site.plan_reading import PlanReading
    from deployplan.site.result import SiteCheck
    from deployplan.studies.batch import Plans
    from deployplan.studies.curves import Curve, Curves
    from deployplan.studies.optimize.result import Front
    from deployplan.studies.tradeoff import Tradeoff
    from deployplan.verification.result import Verification

__all__ = [
    "Calibration",
    "Candidate",
    "Curve",
    "Curves",
    "Fixes",
    "Floor",
    "Front",
    "InputError",
    "Layout",
    "Placement",
    "Plan",
    "PlanReading",
    "Plans",
    "Scenario",
    "SiteCheck",
    "Tradeoff",
    "Verification",
    "__version__",
    "calibrate",
    "ccdf",
    "check_site",
    "curves",
    "locate",
    "optimize",
    "place_anchors",
    "plan",
    "plan_many",
    "read_floor",
    "read_layout",
    "read_scenarios",
    "save",
    "show_site",
    "speb",
    "tradeoff",
    "verify_site",
]

_HOMES = {
    "api.outage": "ccdf",
    "api.plans": "plan plan_many read_scenarios",
    "api.reading": "read_floor read_layout show_site",
    "api.saving": "save",
    "api.sites": "check_site place_anchors",
    "api.studies": "curves optimize tradeoff",
    "api.surveys": "calibrate locate verify_site",
    "calibration.result": "Calibration",
    "geometry.floor": "Floor",
    "geometry.layout": "Layout",
    "location.result": "Fixes",
    "ranging.information": "speb",
    "ring.result": "Candidate Plan",
    "scenario.scenario": "Scenario",
    "site.plan_reading": "PlanReading",
    "placement.result": "Placement",
    "site.result": "SiteCheck",
    "studies.batch": "Plans",
    "studies.curves": "Curve Curves",
    "studies.optimize.result": "Front",
    "studies.tradeoff": "Tradeoff",
    "verification.result": "Verification",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"deployplan.{module}"), name)
    raise AttributeError(f"module 'deployplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
