"""A design problem: a site, a target, limits, and the radios on offer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem, quoted
from deployplan.scenario import units
from deployplan.scenario.field import Declared, Field, declare, find_field, parse_fields, redeclare
from deployplan.scenario.fields import FIELD, FIELDS, MAX_RING_RATIO, MIN_ANCHORS, RADIO_FIELDS
from deployplan.scenario.radios import resolve_radio
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.variation import values_of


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
        "Designs for Optuna to propose. A catalogue of up to four times as many is walked whole.",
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

# The most settings that all the radios may have between them.
MAX_OPTIONS = 500
# The most bandwidths, and the most powers, that one radio may have.
MAX_SETTINGS = 25

# The power of distance by which a signal weakens in free space.
_FREE_SPACE_EXPONENT = 2

_RADIO_ENTRY = (FIELD["name"], *RADIO_FIELDS, *OFFER_FIELDS)


@dataclass(frozen=True)
class Option:
    """One radio at one setting. `scenario` holds its noise, range and price, and the site."""

    label: str
    power_db: float
    scenario: Scenario


@dataclass(frozen=True, kw_only=True)
class DesignProblem(SearchFields):
    """`radios[r][b][p]` is radio r at its bandwidth b and power p."""

    name: str | None
    radios: tuple[tuple[tuple[Option, ...], ...], ...]

    @property
    def options(self) -> list[Option]:
        return [option for radio in self.radios for powers in radio for option in powers]

    @staticmethod
    def from_content(
        content: Mapping[str, Any], overrides: Mapping[str, object], folder: Path | None = None
    ) -> "DesignProblem":
        """Check a catalogue file's content; a radio file is looked for in `folder` first."""
        stated = {str(key).lower(): value for key, value in content.items()}
        entries = stated.pop("radios", None) or stated.pop("radio", None)
        limits = stated.pop("limits", {})
        if not isinstance(limits, Mapping):
            raise InputError("limits must be a table: write [limits] above budget and the others.")
        are_tables = isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)
        if not entries or not are_tables:
            raise InputError("No radios are listed. Give each one under a line [[radios]].")
        values = parse_fields(stated, PROBLEM_FIELDS) | parse_fields(limits, LIMIT_FIELDS)
        values |= parse_fields(overrides, PROBLEM_FIELDS)
        _require(values, FIELD["area"], FIELD["max_outage"])
        shared = {field.name: values[field.name] for field in COMMON_FIELDS if field.name in values}
        search = {field.name: values[field.name] for field in SEARCH_FIELDS if field.name in values}
        radios = _radios(entries, shared, folder)
        return DesignProblem(name=values.get("name"), radios=radios, **search)


def _require(values: Mapping[str, Any], *fields: Field) -> None:
    problems = []
    for field in fields:
        if field.name not in values:
            remedy = f'Add {field.name} = "{field.example}" at the top.'
            problems.append(Problem(f"{field.name} is missing. {remedy}", field.name))
    if problems:
        raise InputError.of(problems)


def _radios(
    entries: Sequence[Mapping[str, Any]], shared: Mapping[str, Any], folder: Path | None
) -> tuple[tuple[tuple[Option, ...], ...], ...]:
    """The options of every radio. The faults of all of them are reported together."""
    radios = []
    problems = []
    labels = set()
    option_count = 0
    for number, entry in enumerate(entries, 1):
        label = str(entry.get("name") or entry.get("radio") or f"radio {number}")
        try:
            if label in labels:
                raise InputError("another radio has this name. Give each its own.")
            labels.add(label)
            options = _options(label, entry, shared, folder)
            radios.append(options)
            option_count += sum(map(len, options))
        except InputError as error:
            problems += error.within(f"radio {number} ({quoted(label)})").problems
        if option_count > MAX_OPTIONS:
            raise InputError(
                f"The radios have over {MAX_OPTIONS} settings between them, which is the limit. "
                "List fewer radios, bandwidths or powers."
            )
    if problems:
        raise InputError.of(problems)
    return tuple(radios)


def _options(
    label: str, entry: Mapping[str, Any], shared: Mapping[str, Any], folder: Path | None
) -> tuple[tuple[Option, ...], ...]:
    """A radio at each of its bandwidths and powers."""
    ranges: dict[str, list[Any]] = {"bandwidth": [None], "power_db": [0.0]}
    single = dict(entry)
    for key in entry:
        if field := find_field(str(key), (FIELD["bandwidth"], POWER_DB)):
            ranges[field.name] = sorted(values_of(field, single.pop(key), MAX_SETTINGS))
    values = parse_fields(single, _RADIO_ENTRY)
    if "anchor_price" not in values:
        raise InputError("anchor_price is missing. Give the installed price of one anchor.")
    if "link_availability" in shared:
        values["link_availability"] = shared["link_availability"]
    bandwidths = ranges["bandwidth"]
    powers = ranges["power_db"]
    by_bandwidth = []
    for bandwidth in bandwidths:
        radio = resolve_radio(values | {"bandwidth": bandwidth} if bandwidth else values, folder)
        extra_hz = bandwidth - bandwidths[0] if bandwidth else 0
        by_power = []
        for power in powers:
            price = _price(values, extra_db=power - powers[0], extra_hz=extra_hz)
            scenario = _scenario({**shared, **_at_power(radio, power)}, price, folder)
            by_power.append(Option(label, power, replace(scenario, name=label)))
        by_bandwidth.append(tuple(by_power))
    return tuple(by_bandwidth)


def _price(offer: Mapping[str, float], extra_db: float, extra_hz: float) -> float:
    """That of one anchor with this much more than the radio's least power and bandwidth."""
    for_power = offer.get("price_per_db", 0) * extra_db
    for_bandwidth = offer.get("price_per_mhz", 0) * extra_hz / 1e6
    return round(offer["anchor_price"] + for_power + for_bandwidth, 6)


def _at_power(radio: Mapping[str, Any], power_db: float) -> dict[str, Any]:
    """The radio's figures at a power gain of g = 10^(power_db / 10).

    sigma_1m falls by √g, and max_range grows by g^(1/n) for a path loss exponent n. The noise
    floor stays as it is.
    """
    if radio["max_range"] is None:
        raise InputError("max_range is missing. Give the farthest this radio can range.")
    if power_db == 0:
        return dict(radio)
    gain = 10 ** (power_db / 10)
    exponent = radio["path_loss_exponent"] or _FREE_SPACE_EXPONENT
    if gain > 1:
        # No real channel loses less than free space, whatever exponent the noise was fitted with.
        exponent = max(exponent, _FREE_SPACE_EXPONENT)
    return {
        **radio,
        "sigma_1m": radio["sigma_1m"] / math.sqrt(gain),
        "ts": radio["ts"] and radio["ts"] * gain,
        "snr_db": None if radio["snr_db"] is None else radio["snr_db"] + power_db,
        "max_range": float(f"{radio['max_range'] * gain ** (1 / exponent):.4g}"),
    }


def _scenario(values: Mapping[str, Any], price: float, folder: Path | None) -> Scenario:
    """The scenario with the fewest anchors, at the longest range allowed."""
    d_min = values.get("d_min", FIELD["d_min"].default)
    question = {
        "solve_for": "accuracy",
        "anchors": MIN_ANCHORS,
        "anchor_price": price,
        "d_max": min(values["max_range"], d_min * MAX_RING_RATIO),
    }
    return Scenario.from_fields({**values, **question}, folder)
