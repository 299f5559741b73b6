"""The radio, target and rules of a site command, checked and in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from deployplan.core.errors import InputError, Problem
from deployplan.scenario import units
from deployplan.scenario.field import Field, declare, parse_fields, redeclare
from deployplan.scenario.fields import FIELD, MAX_ANCHORS, MIN_ANCHORS, RADIO_FIELDS, SharedFields
from deployplan.scenario.heights import Heights
from deployplan.scenario.overrides import resolve_accuracy, squared
from deployplan.scenario.radios import NOISE_FIGURES, laid_over, preset_named, resolve_radio
from deployplan.scenario.scenario import resolve_all

# Far above any building [m].
MAX_HEIGHT = 10_000
# A proof of less would take more random points than a check draws.
MIN_PLACED_OUTAGE = 1e-5
# Between anchors, unless min_spacing says otherwise [m].
USUAL_SPACING = 2.0

_NO_ACCURACY = "accuracy is missing. Give the position error to stay within, such as 30cm."


@dataclass(frozen=True, kw_only=True)
class SiteSettings(SharedFields):
    """What every site command takes."""

    ranging: str = declare(
        "twr: two-way ranges, three anchors a fix. tdoa: time differences, four anchors a fix.",
        choices=("twr", "tdoa"),
        default="twr",
        before="link_availability",
    )
    dimensions: int = declare(
        "3 if tags solve for their height too, and 2 if they know it.",
        units.PLAIN,
        2,
        3,
        whole=True,
        default=2,
        example="3",
        before="ranging",
    )
    vertical_accuracy: float | None = declare(
        "The error in height to stay within, beside the horizontal accuracy. It implies "
        "dimensions = 3.",
        units.LENGTH,
        FIELD["accuracy"].minimum,
        FIELD["accuracy"].maximum,
        example="50cm",
        before="epsilon_th",
    )
    door_height: float | None = declare(
        "Above this height a doorway is wall, for links and for mounts.",
        units.LENGTH,
        0,
        MAX_HEIGHT,
        example="2.1m",
        before="link_availability",
    )
    anchors_per_fix: int | None = declare(
        "The most anchors a tag uses for one fix; it takes the nearest it hears. By default, all.",
        units.PLAIN,
        MIN_ANCHORS,
        MAX_ANCHORS,
        whole=True,
        aliases=("max_anchors_per_fix",),
        example="4",
        before="link_availability",
    )

    @classmethod
    def from_fields(cls, raw: Mapping[str, object], folder: Path | None = None) -> Self:
        """Check fields as users give them. A radio file is looked for in `folder` first."""
        values = fields_over({}, raw, list(cls.declarations().values()))
        defaults: dict[str, Any] = {"criterion": cls.declarations()["criterion"].default}
        if "vertical_accuracy" in values:
            defaults["dimensions"] = 3
        resolved, problems = resolve_all(defaults | values, cls._resolve_target, folder)
        settings = cls(**resolved)
        problems += settings._conflicts()
        if problems:
            raise InputError.of(problems)
        return settings

    @staticmethod
    def _resolve_target(values: Mapping[str, Any]) -> dict[str, Any]:
        accuracy = resolve_accuracy(values)
        if accuracy is None:
            return {}
        return {"accuracy": accuracy, "epsilon_th": values.get("epsilon_th", squared(accuracy))}

    @property
    def anchors_needed(self) -> int:
        """The fewest anchors that give a fix."""
        return 4 if self.ranging == "tdoa" else 3

    def _conflicts(self) -> list[Problem]:
        problems = []
        if self.anchors_per_fix is not None and self.anchors_per_fix < self.anchors_needed:
            message = f"anchors_per_fix is {self.anchors_per_fix}, but tdoa needs four for a fix."
            problems.append(Problem(f"{message} Raise it, or use twr.", "anchors_per_fix"))
        if self.vertical_accuracy is not None and self.dimensions == 2:
            message = "vertical_accuracy is given, but with dimensions = 2 tags know their height."
            problems.append(Problem(f"{message} Leave one out.", "dimensions"))
        return problems


@dataclass(frozen=True, kw_only=True)
class CheckSettings(SiteSettings):
    """The fields of `site check`. Made by `from_fields`.

    With no `max_outage` there is no verdict to give.
    """

    if TYPE_CHECKING:
        accuracy: float
        epsilon_th: float

    max_outage: float | None = redeclare(
        FIELD["max_outage"],
        help="The largest share of the floor (or of fixes) allowed to miss the accuracy.",
        example="5%",
    )
    anchor_height: float | str = declare(
        "Height of anchors above the floor, where a layout gives no z. Placing can choose from "
        "a list, 0.3m,3m, or a range, 0.3m:3m.",
        units.LENGTH,
        0,
        MAX_HEIGHT,
        default=3.0,
        example="4m",
        before="dimensions",
        joined_by=":,",
    )
    tag_height: float | str = declare(
        "Height of tags above the floor, or a range of heights that are all as likely: 0.5m:3m.",
        units.LENGTH,
        0,
        MAX_HEIGHT,
        default=1.0,
        example="1.2m",
        before="dimensions",
        joined_by=":",
    )
    sync_range: float | None = declare(
        "Under tdoa, anchors share a clock only through clear links this short. By default, "
        "clocks are wired.",
        units.LENGTH,
        0.01,
        1e6,
        example="20m",
        before="door_height",
    )
    mount_tolerance: float = declare(
        "How far from its planned spot an anchor may end up. Outage is then the mean over "
        "installations.",
        units.LENGTH,
        0,
        100,
        default=0.0,
        example="30cm",
        before="link_availability",
    )
    max_gap: float | None = declare(
        "The largest connected patch of floor that may be in outage.",
        units.AREA,
        0.01,
        1e12,
        example="10m2",
        before="criterion",
    )
    survive_loss: int = declare(
        "1: the target must still be met after any one anchor fails. 0: with all of them working.",
        units.PLAIN,
        0,
        1,
        whole=True,
        default=0,
        example="1",
        before="anchor_price",
    )
    map_shows: str = declare(
        "Which error the map shows.", choices=("horizontal", "vertical"), default="horizontal"
    )
    map_height: float | None = declare(
        "The tags' height on the map. By default, the middle of tag_height.",
        units.LENGTH,
        0,
        MAX_HEIGHT,
        example="2m",
    )

    @property
    def wireless_clocks(self) -> bool:
        return self.ranging == "tdoa" and self.sync_range is not None

    @property
    def tag_heights(self) -> Heights:
        return Heights.of(self.tag_height)

    @property
    def anchor_heights(self) -> Heights:
        return Heights.of(self.anchor_height)

    @staticmethod
    def _resolve_target(values: Mapping[str, Any]) -> dict[str, Any]:
        if resolve_accuracy(values) is None:
            raise InputError(_NO_ACCURACY, "accuracy")
        return SiteSettings._resolve_target(values)


@dataclass(frozen=True, kw_only=True)
class PlaceSettings(CheckSettings):
    """Those of `site place`. `max_outage` may be left out only if `anchors` is given."""

    anchors: int | None = declare(
        "Place this many anchors in all, existing ones included. By default, as few as can "
        "be found.",
        units.PLAIN,
        MIN_ANCHORS,
        MAX_ANCHORS,
        whole=True,
        example="12",
    )
    mount: str | None = declare(
        "Where anchors may go: anywhere on the ceiling, on walls only, or only at listed points. "
        "By default the ceiling, or the points when some are listed.",
        choices=("ceiling", "walls", "points"),
    )
    clearance: float = declare(
        "Distance that new anchors keep from walls and obstacles; listed points are exempt.",
        units.LENGTH,
        0,
        1000,
        default=0.1,
        example="30cm",
    )
    min_spacing: float | None = declare(
        "The least distance between anchors with no wall between them. It counts height, so two "
        "may share a post, and 0 allows any. By default 2 m, or less in a room too small for that.",
        units.LENGTH,
        0,
        100_000,
        example="3m",
    )
    pattern: str = declare(
        "free: anchors go wherever they serve best. rows: in straight, evenly spaced lines along "
        "the building's axes.",
        choices=("free", "rows"),
        default="free",
    )
    time_limit: float | None = declare(
        "Stop searching after this long, and return the best layout proved so far.",
        units.SECONDS,
        0.1,
        1e6,
        example="30s",
    )

    def _conflicts(self) -> list[Problem]:
        problems = super()._conflicts()
        if self.max_outage is None and self.anchors is None:
            message = "max_outage is missing. Give it (such as 5%), or a number of anchors."
            problems.append(Problem(message, "max_outage"))
        if self.max_outage is not None and self.max_outage < MIN_PLACED_OUTAGE:
            message = (
                f"max_outage: {self.max_outage:g} is too small to prove with random points on a "
                f"floor. Give {MIN_PLACED_OUTAGE:g} or more."
            )
            problems.append(Problem(message, "max_outage"))
        if self.anchors is not None and self.anchors < self.anchors_needed:
            message = f"anchors is {self.anchors}, but tdoa needs four for a fix."
            problems.append(Problem(f"{message} Raise it, or use twr.", "anchors"))
        return problems


@dataclass(frozen=True, kw_only=True)
class VerifySettings(SiteSettings):
    """Those of `site verify`. With no `accuracy`, errors are only compared."""

    criterion: str = redeclare(FIELD["criterion"], default="error")
    place_size: float = declare(
        "Positions nearer than this count as one place, as their errors are not independent.",
        units.LENGTH,
        0.001,
        100_000,
        default=0.5,
        example="2m",
    )

    def _conflicts(self) -> list[Problem]:
        problems = super()._conflicts()
        if (self.max_outage or self.vertical_accuracy) and self.accuracy is None:
            problems.append(Problem(_NO_ACCURACY, "accuracy"))
        return problems


CHECK_FIELDS = tuple(CheckSettings.declarations().values())
PLACE_FIELDS = tuple(PlaceSettings.declarations().values())
RANGING = SiteSettings.declarations()["ranging"]
VERIFY_FIELDS = tuple(f for f in VerifySettings.declarations().values() if f.name != "anchor_price")
_OF_A_FIX = ("solver", "dimensions", "ranging", "door_height", "anchors_per_fix", "seed")
LOCATE_FIELDS = tuple(f for f in VERIFY_FIELDS if f in RADIO_FIELDS or f.name in _OF_A_FIX)
SITE_FIELDS = tuple({field.name: field for field in (*VERIFY_FIELDS, *PLACE_FIELDS)}.values())


def fields_over(
    saved: Mapping[str, Any], given: Mapping[str, object], taken: Sequence[Field]
) -> dict[str, Any]:
    """The fields that a command has `taken`: those `given`, over those `saved` in a site file."""
    names = {field.name for field in taken}
    applicable = {name: value for name, value in saved.items() if name in names}
    survive_loss = given.get("survive_loss")
    if isinstance(survive_loss, bool):
        given = {**given, "survive_loss": int(survive_loss)}
    return laid_over(applicable, parse_fields(given, taken))


def fields_to_save(saved: Mapping[str, Any], settings: SiteSettings) -> dict[str, Any]:
    """What differs from the defaults, with what other commands `saved`.

    A radio is spelled out, so that the site file can travel without the radio's own.
    """
    declared = settings.declarations()
    # Where commands differ in a default, a site file goes by that of `site place`.
    fields = {**declared, **PlaceSettings.declarations()}
    defaults = {name: field.default for name, field in fields.items()}
    always_kept = {"radio"}
    if settings.radio is not None:
        if preset_named(settings.radio):
            defaults |= resolve_radio({"radio": settings.radio})
        else:
            always_kept.update(NOISE_FIGURES)
    kept = {
        name: value
        for name, value in settings.stated().items()
        if name in always_kept or value != defaults[name]
    }
    # These follow from whether points are listed, and from the accuracy.
    if kept.get("mount") in ("ceiling", "points"):
        del kept["mount"]
    kept.pop("epsilon_th", None)
    of_other_commands = {name: value for name, value in saved.items() if name not in declared}
    return of_other_commands | kept
