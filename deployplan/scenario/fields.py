"""The fields of a scenario. Each is declared once, as keyword, flag, column, TOML and JSON key."""

import dataclasses
import math
from dataclasses import dataclass

from deployplan.core.errors import InputError, quoted
from deployplan.geometry.materials import material_key
from deployplan.ranging.radio import USUAL_OUTLIER_SIZE, Radio
from deployplan.ranging.solvers import SOLVERS, Solver
from deployplan.scenario import units
from deployplan.scenario.field import Declared, declare

# Two ranges leave a fix with a mirror image.
MIN_ANCHORS = 3
# A limit on time and memory.
MAX_ANCHORS = 2000
# The most that d_max may be, as a multiple of d_min.
MAX_RING_RATIO = 10_000
# The rarest outage that can be asked for.
MIN_OUTAGE = 1e-9
# Rarer outages of obstructed links could not be checked by counting.
MIN_OBSTRUCTED_OUTAGE = 1e-6
# Among wild readings outages are counted, and rarer ones would take too many samples.
MIN_WILD_OUTAGE = 1e-4
# A target of 1 would be met by any design.
MAX_OUTAGE = 0.999999
# These three are far beyond any real system, and only keep the arithmetic finite [m].
MIN_ACCURACY = 1e-9
MAX_ACCURACY = 1e12
MAX_DISTANCE = 1e8
# A spreadsheet keeps fifteen digits.
MAX_SEED = 10**15 - 1

# The planner solves for the one of these that is left out.
QUANTITIES = ("anchors", "d_max", "accuracy", "max_outage")

# The fields that state sigma_1m by way of a link budget.
_LINK_BUDGET = ("bandwidth", "effective_bandwidth", "snr_db")


@dataclass(frozen=True, kw_only=True)
class TargetFields(Declared):
    """What is asked for."""

    name: str | None = declare("A label for the result.", aliases=("scenario",))
    accuracy: float | None = declare(
        "The position error to stay within; criterion says in what sense.",
        units.LENGTH,
        MIN_ACCURACY,
        MAX_ACCURACY,
        example="10cm",
        replaces=("epsilon_th",),
    )
    epsilon_th: float | None = declare(
        "The square of accuracy: the threshold on the squared position error bound.",
        units.AREA,
        MIN_ACCURACY**2,
        MAX_ACCURACY**2,
        aliases=("ε_th",),
        example="0.01",
        replaces=("accuracy",),
    )
    max_outage: float | None = declare(
        "The largest share of positions (or of fixes) allowed to miss the accuracy.",
        units.PROBABILITY,
        MIN_OUTAGE,
        MAX_OUTAGE,
        aliases=("delta", "δ"),
        example="1%",
    )
    criterion: str = declare(
        "bound: a position is in outage if its RMS error bound exceeds accuracy. "
        "error: a single fix is in outage if it lands farther than accuracy from the truth.",
        choices=("bound", "error"),
        default="bound",
    )
    solver: str = declare(
        "How a tag turns ranges into a fix. robust (Huber's loss) discounts those that disagree. "
        "likelihood knows the radio's own errors, as `deployplan locate` does. Both need "
        "criterion = error.",
        choices=tuple(SOLVERS),
        default="least_squares",
    )


@dataclass(frozen=True, kw_only=True)
class RadioFields(Declared):
    """What a preset or a radio file may state."""

    radio: str | None = declare(
        "A preset (uwb-cluttered, uwb-drawn, wifi-office; in line of sight, uwb-indoor, "
        "uwb-outdoor, paper) or a radio file; single fields override it.",
        example="uwb-indoor",
    )
    sigma_1m: float = declare(
        "Range noise at 1 m, of the part that grows with distance.",
        units.LENGTH,
        0,
        1e6,
        default=0.0,
        example="1cm",
        replaces=("ts", *_LINK_BUDGET),
    )
    noise_floor: float = declare(
        "Range noise that is there at any distance.",
        units.LENGTH,
        0,
        1e6,
        default=0.0,
        example="10cm",
    )
    path_loss_exponent: float = declare(
        "The power of distance by which the range variance grows.",
        units.PLAIN,
        0,
        8,
        default=2.0,
        example="2",
    )
    max_range: float | None = declare(
        "The farthest the radio can range.", units.LENGTH, 1e-4, MAX_DISTANCE, example="60m"
    )
    range_bias: float = declare(
        "An offset in every reading that the system does not subtract.",
        units.LENGTH,
        -1e6,
        1e6,
        default=0.0,
        example="-3cm",
    )
    obstruction_delay: float | None = declare(
        "The mean extra length that one obstruction adds to a range.",
        units.LENGTH,
        1e-6,
        1e6,
        example="36cm",
    )
    clutter_distance: float | None = declare(
        "The mean distance between obstructions that no plan shows; needs obstruction_delay.",
        units.LENGTH,
        1e-3,
        MAX_DISTANCE,
        example="17m",
    )
    wall_delay: float | None = declare(
        "The mean extra length of crossing a wall or obstacle that has no material; needs "
        "obstruction_delay. Without it, they block links.",
        units.LENGTH,
        0,
        1e6,
        example="21cm",
    )
    wall_loss_db: float = declare(
        "The loss in such a crossing: each 6 dB halves max_range.",
        units.DECIBEL,
        0,
        1000,
        default=0.0,
        example="3.7",
    )
    material_delays: str | None = declare(
        "Measured delays of crossing materials, in place of the tabulated ones: NAME=LENGTH, with "
        "commas between. Needs obstruction_delay.",
        example="concrete=24cm,rack=30cm",
    )
    common_noise: float = declare(
        "The standard deviation of an error that all the readings of one fix share, such as the "
        "tag's own antenna delay.",
        units.LENGTH,
        0,
        1e6,
        default=0.0,
        example="20cm",
    )
    outlier_share: float = declare(
        "The share of readings that are wild, whatever the link. The error bound leaves them out.",
        units.PROBABILITY,
        0,
        0.5,
        default=0.0,
        example="3%",
    )
    outlier_size: float = declare(
        "The median extra length of a wild reading that is too long.",
        units.LENGTH,
        1e-6,
        1e6,
        default=USUAL_OUTLIER_SIZE,
        example="8m",
    )
    ts: float | None = declare(
        "Range information at 1 m: another way to state sigma_1m, as 1 / sigma_1m².",
        units.PER_AREA,
        1e-12,
        1e24,
        example="10000",
        replaces=("sigma_1m", *_LINK_BUDGET),
    )
    bandwidth: float | None = declare(
        "Width of a flat band; with snr_db, another way to state sigma_1m.",
        units.FREQUENCY,
        1,
        1e12,
        example="500MHz",
        replaces=("sigma_1m", "ts", "effective_bandwidth"),
    )
    effective_bandwidth: float | None = declare(
        "RMS bandwidth, which is bandwidth / √12 for a flat band; use it with snr_db.",
        units.FREQUENCY,
        1,
        1e12,
        example="144MHz",
        replaces=("sigma_1m", "ts", "bandwidth"),
    )
    snr_db: float | None = declare(
        "Signal-to-noise ratio at 1 m.",
        units.DECIBEL,
        -100,
        250,
        aliases=("snr",),
        example="30",
        replaces=("sigma_1m", "ts"),
    )
    wave_speed: float | None = declare(
        "Speed of the signal, used with snr_db: that of light unless given (sound in air: 343).",
        units.SPEED,
        1,
        3e8,
        example="343",
    )
    calibrated_from: float | None = declare(
        "The shortest distance the radio was measured at.",
        units.LENGTH,
        0,
        MAX_DISTANCE,
        example="2m",
    )
    calibrated_to: float | None = declare(
        "The longest distance the radio was measured at; planning beyond it warns.",
        units.LENGTH,
        0,
        MAX_DISTANCE,
        example="60m",
    )


@dataclass(frozen=True, kw_only=True)
class SharedFields(RadioFields, TargetFields):
    """Those of the ring and of a site alike."""

    survey_error: float = declare(
        "The standard deviation of each recorded anchor coordinate.",
        units.LENGTH,
        0,
        1e6,
        default=0.0,
        example="5cm",
    )
    link_availability: float = declare(
        "The chance that a link is up, neither blocked nor failed.",
        units.PROBABILITY,
        0.01,
        1,
        default=1.0,
        example="90%",
    )
    anchor_price: float | None = declare(
        "The installed price of one anchor.", units.MONEY, 0, 1e12, example="250"
    )
    confidence: float = declare(
        "How sure the simulation must be before it calls a design met.",
        units.PROBABILITY,
        0.5,
        0.999999,
        default=0.99,
        example="99%",
    )
    seed: int = declare(
        "Seed of the simulation; the same seed gives the same result.",
        units.PLAIN,
        0,
        MAX_SEED,
        whole=True,
        default=1,
        example="7",
    )

    @property
    def radio_model(self) -> Radio:
        """Over many installations, an error in an anchor's position acts as noise in its range."""
        return Radio(
            sigma_1m=self.sigma_1m,
            noise_floor=math.hypot(self.noise_floor, self.survey_error),
            path_loss_exponent=self.path_loss_exponent,
            max_range=self.max_range,
            range_bias=self.range_bias,
            obstruction_delay=self.obstruction_delay or 0.0,
            clutter_distance=self.clutter_distance,
            wall_delay=self.wall_delay,
            wall_loss_db=self.wall_loss_db,
            material_delays=parsed_delays(self.material_delays),
            common_noise=self.common_noise,
            outlier_share=self.outlier_share,
            outlier_size=self.outlier_size,
        )

    @property
    def solver_model(self) -> Solver:
        return SOLVERS[self.solver]

    @property
    def judges_fixes(self) -> bool:
        """Whether single fixes are held to the accuracy, rather than the error bound."""
        return self.criterion == "error"

    @property
    def judged_by(self) -> tuple[str, str]:
        """The criterion and the solver. It is part of the released API."""
        return self.criterion, self.solver


@dataclass(frozen=True, kw_only=True)
class RingFields(SharedFields):
    """Those of a scenario."""

    solve_for: str = declare(
        "The quantity to solve for; its own value is then ignored. By default, the one left out.",
        choices=(*QUANTITIES, "check"),
        before="accuracy",
    )
    anchors: float | None = declare(
        "Anchors within d_max of a tag; their mean when anchor_count is poisson.",
        units.PLAIN,
        MIN_ANCHORS,
        MAX_ANCHORS,
        aliases=("N",),
        example="8",
        before="accuracy",
    )
    d_min: float = declare(
        "Distance from a tag to the nearest place an anchor can be.",
        units.LENGTH,
        1e-4,
        MAX_DISTANCE,
        default=1.0,
        example="2m",
        before="accuracy",
    )
    d_max: float | None = declare(
        "Distance out to which anchors are counted; at most 10,000 times d_min.",
        units.LENGTH,
        1e-4,
        MAX_DISTANCE,
        example="30m",
        before="accuracy",
    )
    anchor_count: str = declare(
        "fixed: every tag has that many anchors in range. poisson: the number varies around it.",
        choices=("fixed", "poisson"),
        default="fixed",
        before="link_availability",
    )
    area: float | None = declare(
        "The site's area, for totals.",
        units.AREA,
        1e-6,
        1e15,
        example="5000m2",
        before="anchor_price",
    )

    @property
    def is_gaussian(self) -> bool:
        """Whether a fix's error is unbiased and Gaussian, with the bound for its covariance."""
        is_wild = self.judges_fixes and self.outlier_share > 0
        return self.solver_model.is_linear and not self.radio_model.is_biased and not is_wild

    @property
    def least_outage(self) -> float:
        """The smallest target that can be proved."""
        if self.judges_fixes and self.outlier_share:
            return MIN_WILD_OUTAGE
        return MIN_OUTAGE if self.is_gaussian else MIN_OBSTRUCTED_OUTAGE


def parsed_delays(text: str | None) -> tuple[tuple[str, float], ...]:
    """Each material and its delay [m], from the text of `material_delays`."""
    delay = dataclasses.replace(FIELD["wall_delay"], name="material_delays")
    pairs = []
    for item in filter(None, (part.strip() for part in (text or "").split(","))):
        name, _, stated = item.rpartition("=")
        if not name.strip():
            raise InputError(
                f"material_delays: {quoted(item)} names no material. Write concrete=24cm.",
                "material_delays",
            )
        pairs.append((material_key(name), float(delay.parse(stated))))
    return tuple(pairs)


FIELD = RingFields.declarations()
FIELDS = tuple(FIELD.values())
RADIO_FIELDS = tuple(RadioFields.declarations().values())
