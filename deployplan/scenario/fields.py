"""The fields of a scenario, each declared once."""

from deployplan.scenario import units
from deployplan.scenario.field import Field

MIN_ANCHORS = 3
MAX_ANCHORS = 2000
MAX_RING_RATIO = 10_000
MIN_OUTAGE = 1e-9
MAX_OUTAGE = 0.999999
MIN_ACCURACY = 1e-9
MAX_ACCURACY = 1e12
MAX_DISTANCE = 1e8

QUANTITIES = ("anchors", "d_max", "accuracy", "max_outage")

NAME = Field("name", "A label for the result.", aliases=("scenario",))
SOLVE_FOR = Field(
    "solve_for",
    "The quantity to solve for; its own value is then ignored. By default, the one left out.",
    choices=(*QUANTITIES, "check"),
)
ANCHORS = Field(
    "anchors",
    "Anchors within d_max of a tag; their mean when anchor_count is poisson.",
    units.PLAIN,
    MIN_ANCHORS,
    MAX_ANCHORS,
    aliases=("N",),
    example="8",
)
D_MIN = Field(
    "d_min",
    "Distance from a tag to the nearest place an anchor can be.",
    units.LENGTH,
    1e-4,
    MAX_DISTANCE,
    default=1.0,
    example="2m",
)
D_MAX = Field(
    "d_max",
    "Distance out to which anchors are counted; at most 10,000 times d_min.",
    units.LENGTH,
    1e-4,
    MAX_DISTANCE,
    example="30m",
)

ACCURACY = Field(
    "accuracy",
    "The position error to stay within; criterion says in what sense.",
    units.LENGTH,
    MIN_ACCURACY,
    MAX_ACCURACY,
    example="10cm",
)
EPSILON_TH = Field(
    "epsilon_th",
    "The square of accuracy: the threshold on the squared position error bound.",
    units.AREA,
    MIN_ACCURACY**2,
    MAX_ACCURACY**2,
    aliases=("ε_th",),
    example="0.01",
)
OUTAGE = Field(
    "max_outage",
    "The largest share of positions (or of fixes) allowed to miss the accuracy.",
    units.PROBABILITY,
    MIN_OUTAGE,
    MAX_OUTAGE,
    aliases=("delta", "δ"),
    example="1%",
)
CRITERION = Field(
    "criterion",
    "bound: a position is in outage if its RMS error bound exceeds accuracy. "
    "error: a single fix is in outage if it lands farther than accuracy from the truth.",
    choices=("bound", "error"),
    default="bound",
)
TARGET_FIELDS = (ACCURACY, EPSILON_TH, OUTAGE, CRITERION)

RADIO = Field(
    "radio",
    "A preset (paper, uwb-outdoor, uwb-indoor) or a radio file; single fields override it.",
    example="uwb-indoor",
)
SIGMA_1M = Field(
    "sigma_1m",
    "Range noise at 1 m, of the part that grows with distance.",
    units.LENGTH,
    0,
    1e6,
    default=0.0,
    example="1cm",
)
NOISE_FLOOR = Field(
    "noise_floor",
    "Range noise that is there at any distance.",
    units.LENGTH,
    0,
    1e6,
    default=0.0,
    example="10cm",
)
PATH_LOSS_EXPONENT = Field(
    "path_loss_exponent",
    "The power of distance by which the range variance grows.",
    units.PLAIN,
    0,
    8,
    default=2.0,
    example="2",
)
MAX_RANGE = Field(
    "max_range",
    "The farthest the radio can range.",
    units.LENGTH,
    1e-4,
    MAX_DISTANCE,
    example="60m",
)
TS = Field(
    "ts",
    "Range information at 1 m: another way to state sigma_1m, as 1 / sigma_1m².",
    units.PER_AREA,
    1e-12,
    1e24,
    example="10000",
)
BANDWIDTH = Field(
    "bandwidth",
    "Width of a flat band; with snr_db, another way to state sigma_1m.",
    units.FREQUENCY,
    1,
    1e12,
    example="500MHz",
)
EFFECTIVE_BANDWIDTH = Field(
    "effective_bandwidth",
    "RMS bandwidth, which is bandwidth / √12 for a flat band; use it with snr_db.",
    units.FREQUENCY,
    1,
    1e12,
    example="144MHz",
)
SNR_DB = Field(
    "snr_db",
    "Signal-to-noise ratio at 1 m.",
    units.DECIBEL,
    -100,
    250,
    aliases=("snr",),
    example="30",
)
WAVE_SPEED = Field(
    "wave_speed",
    "Speed of the signal, used with snr_db: that of light unless given (sound in air: 343).",
    units.SPEED,
    1,
    3e8,
    example="343",
)
CALIBRATED_FROM = Field(
    "calibrated_from",
    "The shortest distance the radio was measured at.",
    units.LENGTH,
    0,
    MAX_DISTANCE,
    example="2m",
)
CALIBRATED_TO = Field(
    "calibrated_to",
    "The longest distance the radio was measured at; planning beyond it warns.",
    units.LENGTH,
    0,
    MAX_DISTANCE,
    example="60m",
)
RADIO_FIELDS = (
    RADIO,
    SIGMA_1M,
    NOISE_FLOOR,
    PATH_LOSS_EXPONENT,
    MAX_RANGE,
    TS,
    BANDWIDTH,
    EFFECTIVE_BANDWIDTH,
    SNR_DB,
    WAVE_SPEED,
    CALIBRATED_FROM,
    CALIBRATED_TO,
)

ANCHOR_COUNT = Field(
    "anchor_count",
    "fixed: every tag has that many anchors in range. poisson: the number varies around it.",
    choices=("fixed", "poisson"),
    default="fixed",
)
LINK_AVAILABILITY = Field(
    "link_availability",
    "The chance that a link is up, neither blocked nor failed.",
    units.PROBABILITY,
    0.01,
    1,
    default=1.0,
    example="90%",
)
AREA = Field("area", "The site's area, for totals.", units.AREA, 1e-6, 1e15, example="5000m2")
ANCHOR_PRICE = Field(
    "anchor_price", "The installed price of one anchor.", units.MONEY, 0, 1e12, example="250"
)
CONFIDENCE = Field(
    "confidence",
    "How sure the simulation must be before it calls a design met.",
    units.PROBABILITY,
    0.5,
    0.999999,
    default=0.99,
    example="99%",
)
SEED = Field(
    "seed",
    "Seed of the simulation; the same seed gives the same result.",
    units.PLAIN,
    0,
    10**15 - 1,  # A spreadsheet keeps fifteen digits.
    whole=True,
    default=1,
    example="7",
)

FIELDS = (
    NAME,
    SOLVE_FOR,
    ANCHORS,
    D_MIN,
    D_MAX,
    *TARGET_FIELDS,
    *RADIO_FIELDS,
    ANCHOR_COUNT,
    LINK_AVAILABILITY,
    AREA,
    ANCHOR_PRICE,
    CONFIDENCE,
    SEED,
)
