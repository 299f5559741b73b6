"""The fields of a design problem."""

from dataclasses import replace

from deployplan.scenario import fields, units
from deployplan.scenario.field import Field

BUDGET = Field(
    "budget", "The most that all the anchors may cost.", units.MONEY, 1e-6, 1e18, example="40000"
)
WORST_ACCURACY = replace(
    fields.ACCURACY, help="The worst accuracy that will do.", aliases=("worst_accuracy",)
)
MOST_ANCHORS = Field(
    "max_anchors",
    "The most anchors a tag may range to for one fix.",
    units.PLAIN,
    fields.MIN_ANCHORS,
    200,
    whole=True,
    default=24,
    aliases=("max_anchors_per_fix",),
    example="12",
)
TRIALS = Field(
    "trials",
    "Designs for Optuna to propose.",
    units.PLAIN,
    1,
    20_000,
    whole=True,
    default=800,
    example="800",
)
LIMIT_FIELDS = (BUDGET, WORST_ACCURACY, MOST_ANCHORS)
SHARED_FIELDS = (
    fields.AREA,
    fields.OUTAGE,
    fields.D_MIN,
    fields.CRITERION,
    fields.ANCHOR_COUNT,
    fields.LINK_AVAILABILITY,
    fields.CONFIDENCE,
    fields.SEED,
)
PROBLEM_FIELDS = (fields.NAME, *SHARED_FIELDS, *LIMIT_FIELDS, TRIALS)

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
    replace(fields.ANCHOR_PRICE, minimum=1e-6, aliases=("price",)),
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
