"""Every figure. A module here draws one kind of result with its `figure`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Named rather than imported, so that drawing a plan does not load the libraries of floor plans.
_MODULES = {
    "Plan": "plan",
    "Plans": "portfolio",
    "Tradeoff": "tradeoff",
    "Front": "front",
    "Curves": "curves",
    "Calibration": "calibration",
    "Fixes": "location",
    "SiteCheck": "site_map",
    "Placement": "placement",
    "PlanReading": "plan_reading",
    "Verification": "verification",
}


def figure_of(result: object) -> "Figure":
    name = next(kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _MODULES)
    figure: Figure = importlib.import_module(f"{__name__}.{_MODULES[name]}").figure(result)
    return figure
