"""The fields of a design problem."""

from dataclasses import dataclass, replace

from deployplan.scenario import units
from deployplan.scenario.field import Declared, Field, declare, redeclare
from deployplan.scenario.fields import FIELD, FIELDS, MIN_ANCHORS, RADIO_FIELDS


@dataclass(frozen=True, kw_only=True)
class SearchFields(Declared):
    """The limits of a design search, and its length."""

    budget: float | None = declare(
        "The most that all the anchors may cost.", units.MONEY, 1e-6, 1e18, example="40000"
    )
    accuracy: float | None = redeclare(
        FIELD["accuracy"], help="The worst accuracy that will do.", aliases=("worst_accuracy",)
    )
    max_anchors: int = declare(
        "The most anchors a tag may range to for one fix.",
        units.PLAIN,
        MIN_ANCHORS,
        200,
        whole=True,
        default=24,
        aliases=("max_anchors_per_fix",),
        example="12",
    )
    trials: int = declare(
        "Designs for Optuna to propose.",
        units.PLAIN,
        1,
        20_000,
        whole=True,
        default=800,
        example="800",
    )


SEARCH_FIELDS = tuple(SearchFields.declarations().values())
LIMIT_FIELDS = tuple(field for field in SEARCH_FIELDS if field.name != "trials")
# The search chooses these and the radio; every other field of a scenario holds for all designs.
_CHOSEN = ("name", "solve_for", "anchors", "d_max", "accuracy", "epsilon_th", "anchor_price")
COMMON_FIELDS = tuple(f for f in FIELDS if f.name not in _CHOSEN and f not in RADIO_FIELDS)
PROBLEM_FIELDS = (FIELD["name"], *COMMON_FIELDS, *SEARCH_FIELDS)

POWER_DB = Field(
    "power_db",
    "Transmit power, relative to that at which the radio's figures are stated.",
    units.DECIBEL,
    -60,
    60,
    default=0.0,
    example="-6:6:5",
)
OFFER_FIELDS = (
    replace(FIELD["anchor_price"], minimum=1e-6, aliases=("price",)),
    POWER_DB,
    Field(
        "price_per_db",
        "Added to the price for each dB above the lowest power.",
        units.MONEY,
        0,
        1e12,
        example="5",
    ),
    Field(
        "price_per_mhz",
        "Added to the price for each MHz above the narrowest bandwidth.",
        units.MONEY,
        0,
        1e12,
        example="0.1",
    ),
)
