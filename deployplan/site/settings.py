"""The radio, target and rules of a site command, checked and in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from deployplan.core.errors import InputError, Problem
from deployplan.scenario.field import Field, parse_fields
from deployplan.scenario.overrides import resolve_accuracy
from deployplan.scenario.radios import StatedRadio, resolve_radio
from deployplan.scenario.site_fields import CHECK_FIELDS, PLACE_FIELDS

# A proof of less would take more random points than a check draws.
MIN_PLACED_OUTAGE = 1e-5


@dataclass(frozen=True, kw_only=True)
class CheckSettings(StatedRadio):
    """Every field of `CHECK_FIELDS`. Made by `from_fields`.

    With no `max_outage` there is no verdict to give: the result fills in the outage it proves.
    """

    FIELDS: ClassVar[Sequence[Field]] = CHECK_FIELDS

    name: str | None
    accuracy: float
    epsilon_th: float
    max_outage: float | None
    criterion: str
    anchor_height: float
    tag_height: float
    ranging: str
    anchors_per_fix: int | None
    link_availability: float
    survive_loss: int
    anchor_price: float | None
    confidence: float
    seed: int

    @classmethod
    def from_fields(cls, raw: Mapping[str, object], folder: Path | None = None) -> Self:
        """Check fields as users give them. A radio file is looked for in `folder` first."""
        if isinstance(switch := raw.get("survive_loss"), bool):
            raw = {**raw, "survive_loss": int(switch)}
        values = parse_fields(raw, cls.FIELDS)
        resolved = {field.name: values.get(field.name, field.default) for field in cls.FIELDS}
        problems: list[Problem] = []
        for step in (_resolve_target, lambda given: resolve_radio(given, folder)):
            try:
                resolved |= step(values)
            except InputError as error:
                problems += error.problems
        settings = cls(**resolved)  # type: ignore[arg-type]
        if problems := problems + settings._conflicts():
            raise InputError.of(problems)
        return settings

    def fields(self) -> dict[str, Any]:
        """Every field by name, None where it has no value."""
        return {field.name: getattr(self, field.name) for field in self.FIELDS}

    @property
    def anchors_needed(self) -> int:
        """The fewest anchors that give a fix."""
        return 4 if self.ranging == "tdoa" else 3

    def _conflicts(self) -> list[Problem]:
        if self.anchors_per_fix is None or self.anchors_per_fix >= self.anchors_needed:
            return []
        message = f"anchors_per_fix is {self.anchors_per_fix}, but tdoa needs four for a fix."
        return [Problem(f"{message} Raise it, or use twr.", "anchors_per_fix")]


@dataclass(frozen=True, kw_only=True)
class PlaceSettings(CheckSettings):
    """Every field of `PLACE_FIELDS`. `max_outage` may be left out only if `anchors` is given."""

    FIELDS: ClassVar[Sequence[Field]] = PLACE_FIELDS

    anchors: int | None
    mount: str | None
    clearance: float
    min_spacing: float
    time_limit: float | None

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


def _resolve_target(values: Mapping[str, Any]) -> dict[str, Any]:
    accuracy = resolve_accuracy(values)
    if accuracy is None:
        raise InputError(
            "accuracy is missing. Give the position error to stay within, such as 30cm.", "accuracy"
        )
    squared = values.get("epsilon_th", float(f"{accuracy**2:.15g}"))
    return {"accuracy": accuracy, "epsilon_th": squared}
