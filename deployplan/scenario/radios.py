"""From the ways of stating a radio (preset, file, ts, link budget) to its noise figures."""

import contextlib
import functools
import math
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, closest, quoted
from deployplan.core.notes import Caveat
from deployplan.core.reading import may_read, read_toml
from deployplan.core.words import length, listed
from deployplan.ranging.radio import SPEED_OF_LIGHT, sigma_from_link_budget
from deployplan.scenario.field import parse_fields, spelling
from deployplan.scenario.fields import FIELD, RADIO_FIELDS, parsed_delays
from deployplan.scenario.overrides import AGREEMENT, override

# Less range noise than this counts as none [m].
MIN_NOISE = 1e-12
# With these, a radio is spelled out and can do without its file.
NOISE_FIGURES = ("sigma_1m", "noise_floor", "path_loss_exponent")

# It belongs to the site, so it outlasts a change of radio; but a calibration may measure it.
_AVAILABILITY = "link_availability"
# What a preset or a radio file may state.
_FILE_FIELDS = (*(field for field in RADIO_FIELDS if field.name != "radio"), FIELD[_AVAILABILITY])
# The keys of a preset or a radio file that are there for people to read.
_DESCRIPTIONS = ("name", "source", "caution", "calibration")
_NEED_OBSTRUCTION_DELAY = ("clutter_distance", "wall_delay", "wall_loss_db", "material_delays")


@functools.cache
def presets() -> dict[str, dict[str, Any]]:
    """Each preset's fields, `source` and `caution`, by name."""
    return tomllib.loads(resources.files(__package__).joinpath("presets.toml").read_text("utf-8"))


def preset_named(name: str) -> str | None:
    """The proper name of the preset that `name` spells, if it spells one."""
    return next((known for known in presets() if spelling(known) == spelling(name)), None)


def radio_file(name: str | None, folder: Path | None = None) -> Path | None:
    """The file that a `radio` value points to, if it does. `folder` is that of the scenario."""
    if name is None or preset_named(name):
        return None
    path = Path(name)
    try:
        places = [folder / path, path] if folder else [path]
        return next((place for place in places if may_read(place) and place.is_file()), None)
    except OSError:
        return None


def resolve_radio(values: Mapping[str, Any], folder: Path | None = None) -> dict[str, Any]:
    """Every radio field, from parsed `values`, with presets and other spellings worked in.

    Resolving the result again changes nothing, so saved results can be read back.
    """
    stated = {field.name: values[field.name] for field in RADIO_FIELDS if field.name in values}
    if "radio" in stated:
        name = stated.pop("radio")
        stated = override(_named_radio(name, stated, folder), stated)
        stated["radio"] = preset_named(name) or name
    resolved: dict[str, Any] = {
        field.name: stated.get(field.name, field.default) for field in RADIO_FIELDS
    }
    if _AVAILABILITY in stated:
        resolved[_AVAILABILITY] = values.get(_AVAILABILITY, stated[_AVAILABILITY])
    parsed_delays(resolved["material_delays"])  # Bad text is refused now, and not when it is used.
    resolved["sigma_1m"] = _sigma_1m(stated)
    _check_complete(resolved)
    return resolved


def _check_complete(resolved: Mapping[str, Any]) -> None:
    """Refuse a radio with no noise, or with obstructions and no delay for them."""
    if max(resolved["sigma_1m"], resolved["noise_floor"]) < MIN_NOISE:
        raise InputError(
            "No range noise is stated, or less than 1e-12 m. Give noise_floor (such as 10cm), "
            "sigma_1m (such as 1cm), "
            f"ts, bandwidth with snr_db, or a radio: {listed(list(presets()), 'or')}.",
            "sigma_1m",
        )
    needing = [name for name in _NEED_OBSTRUCTION_DELAY if resolved[name] != FIELD[name].default]
    if needing and resolved["obstruction_delay"] is None:
        raise InputError(
            f"{needing[0]} needs obstruction_delay, the mean extra length that one obstruction "
            "adds (such as 30cm for UWB). Give both.",
            needing[0],
        )


def laid_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`override`, in which a new radio also displaces a link_availability if it states one."""
    with contextlib.suppress(InputError):
        if "radio" in changes and _AVAILABILITY in _named_radio(changes["radio"], {}, None):
            base = {name: value for name, value in base.items() if name != _AVAILABILITY}
    return override(base, changes)


def extrapolation(calibrated_to: float | None, reach: float | None) -> list[Caveat]:
    """A caveat if links as long as `reach` are relied on and were never measured."""
    if calibrated_to is None or reach is None or reach <= calibrated_to * 1.01:
        return []
    return [Caveat("beyond_calibration", longest=reach, calibrated_to=calibrated_to)]


def outdated_radio(values: Mapping[str, Any]) -> list[str]:
    """A warning if `values` spell out a radio, as saved results do, unlike the one they name."""
    name = values.get("radio")
    if name is None or not all(field in values for field in NOISE_FIGURES):
        return []
    try:
        named = resolve_radio({"radio": name})
    except InputError:
        return []
    differences = []
    for field, there in named.items():
        here = values.get(field)
        if not isinstance(here, float) or there is None:
            continue
        if not math.isclose(here, there, rel_tol=AGREEMENT):
            differences.append(f"{field} is {here:.4g} here and {there:.4g} there")
    if not differences:
        return []
    return [
        f"The radio's figures differ from those of {name}: {listed(differences)}. The ones here "
        "are used. To use its own, give the radio again as a flag or keyword, or clear them."
    ]


def dropped_range(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """A warning if a new radio has displaced a max_range, and states none of its own."""
    if "max_range" not in before or "max_range" in after or "radio" not in after:
        return []
    with contextlib.suppress(InputError):
        if resolve_radio(after)["max_range"] is None:
            return [
                f"The max_range of {length(before['max_range'])} went with the radio that "
                f"{after['radio']} replaces, which leaves none. Give it again if it still holds."
            ]
    return []


def _named_radio(name: str, stated: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The figures of the preset or the file that `name` stands for."""
    if preset := preset_named(name):
        return _figures_in(presets()[preset])
    if path := radio_file(name, folder):
        content = read_toml(path)
        try:
            return _figures_in(content)
        except InputError as error:
            raise InputError(str(error.within(f"radio {path}")), "radio") from None
    # Saved results spell out the whole radio, so they can travel without its file.
    if name.lower().endswith(".toml") and all(field in stated for field in NOISE_FIGURES):
        return {}
    guess = closest(name, presets())
    remedy = f"Did you mean {guess}?" if guess else f"The presets are {listed(list(presets()))}."
    raise InputError(f"radio: {quoted(name)} is neither a preset nor a file. {remedy}", "radio")


def _figures_in(content: Mapping[str, Any]) -> dict[str, Any]:
    figures = {key: value for key, value in content.items() if key not in _DESCRIPTIONS}
    return parse_fields(figures, _FILE_FIELDS)


def _sigma_1m(stated: Mapping[str, Any]) -> float:
    """The noise at 1 m; stated in several ways, they must agree."""
    ways: dict[str, float] = {}
    if "sigma_1m" in stated:
        ways["sigma_1m"] = stated["sigma_1m"]
    if "ts" in stated:
        ways["ts"] = stated["ts"] ** -0.5
    bands = [name for name in ("bandwidth", "effective_bandwidth") if name in stated]
    if bands and "snr_db" not in stated:
        raise InputError(f"{bands[0]} needs snr_db, the SNR at 1 m. Give both.", bands[0])
    if "snr_db" in stated and not bands:
        raise InputError("snr_db needs bandwidth or effective_bandwidth. Give both.", "snr_db")
    for band in bands:
        rms_bandwidth = stated[band] / math.sqrt(12) if band == "bandwidth" else stated[band]
        speed = stated.get("wave_speed", SPEED_OF_LIGHT)
        ways[band] = sigma_from_link_budget(rms_bandwidth, stated["snr_db"], speed)
    sigma = next(iter(ways.values()), 0.0)
    if any(not math.isclose(other, sigma, rel_tol=AGREEMENT) for other in ways.values()):
        claims = [f"{name} {stated[name]:g} gives {length(value)}" for name, value in ways.items()]
        raise InputError(
            f"The noise at 1 m is stated in conflicting ways: {listed(claims)}. Keep one.",
            list(ways)[-1],
        )
    return sigma
