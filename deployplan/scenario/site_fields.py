"""The fields of `site check` and `site place`, each declared once."""

from dataclasses import replace

from deployplan.scenario import fields, units
from deployplan.scenario.field import Field

MAX_HEIGHT = 10_000

OUTAGE = replace(
    fields.OUTAGE,
    help="The largest share of the floor (or of fixes) allowed to miss the accuracy.",
    example="5%",
)
ANCHOR_HEIGHT = Field(
    "anchor_height",
    "Height of anchors above the floor, where a layout gives no z.",
    units.LENGTH,
    0,
    MAX_HEIGHT,
    default=3.0,
    example="4m",
)
TAG_HEIGHT = Field(
    "tag_height",
    "Height of tags above the floor.",
    units.LENGTH,
    0,
    MAX_HEIGHT,
    default=1.0,
    example="1.2m",
)
RANGING = Field(
    "ranging",
    "twr: two-way ranges, three anchors a fix. tdoa: time differences, four anchors a fix.",
    choices=("twr", "tdoa"),
    default="twr",
)
ANCHORS_PER_FIX = Field(
    "anchors_per_fix",
    "The most anchors a tag uses for one fix; it takes the nearest it hears. By default, all.",
    units.PLAIN,
    fields.MIN_ANCHORS,
    fields.MAX_ANCHORS,
    whole=True,
    aliases=("max_anchors_per_fix",),
    example="4",
)
SURVIVE_LOSS = Field(
    "survive_loss",
    "1: the target must still be met after any one anchor fails. 0: with all of them working.",
    units.PLAIN,
    0,
    1,
    whole=True,
    default=0,
    example="1",
)

CHECK_FIELDS = (
    fields.NAME,
    fields.ACCURACY,
    fields.EPSILON_TH,
    OUTAGE,
    fields.CRITERION,
    *fields.RADIO_FIELDS,
    ANCHOR_HEIGHT,
    TAG_HEIGHT,
    RANGING,
    ANCHORS_PER_FIX,
    fields.LINK_AVAILABILITY,
    SURVIVE_LOSS,
    fields.ANCHOR_PRICE,
    fields.CONFIDENCE,
    fields.SEED,
)

ANCHORS = Field(
    "anchors",
    "Place this many anchors in all, existing ones included. By default, the fewest that will do.",
    units.PLAIN,
    fields.MIN_ANCHORS,
    fields.MAX_ANCHORS,
    whole=True,
    example="12",
)
MOUNT = Field(
    "mount",
    "Where anchors may go: anywhere on the ceiling, on walls only, or only at listed points. "
    "By default the ceiling, or the points when some are listed.",
    choices=("ceiling", "walls", "points"),
)
CLEARANCE = Field(
    "clearance",
    "Distance that new anchors keep from walls and obstacles; listed points are exempt.",
    units.LENGTH,
    0,
    1000,
    default=0.1,
    example="30cm",
)
MIN_SPACING = Field(
    "min_spacing",
    "The least distance on the plan from a new anchor to any other.",
    units.LENGTH,
    0,
    100_000,
    default=0.0,
    example="2m",
)
TIME_LIMIT = Field(
    "time_limit",
    "Stop searching after this long, and return the best layout proved so far.",
    units.SECONDS,
    0.1,
    1e6,
    example="30s",
)

PLACE_FIELDS = (*CHECK_FIELDS, ANCHORS, MOUNT, CLEARANCE, MIN_SPACING, TIME_LIMIT)
