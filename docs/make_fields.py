"""Write docs/fields.md from the field declarations: python docs/make_fields.py"""

from pathlib import Path

from deployplan.scenario.catalogue import OFFER_FIELDS, PROBLEM_FIELDS
from deployplan.scenario.fields import FIELDS, RADIO_FIELDS
from deployplan.scenario.reading_options import LAYOUT_FIELDS, LOG_FIELDS, PLAN_FIELDS
from deployplan.scenario.site_settings import CHECK_FIELDS, PLACE_FIELDS, VERIFY_FIELDS

INTRO = """# Fields

A field has one name: as a keyword, attribute, TOML key, column and JSON key, and as a flag with
dashes (`--d-max`). Flags override a file.

Bare numbers are SI, and shares are fractions. Text may carry a unit: `10cm`, `100 ft`, `500 MHz`,
`2 ha`, `1%`. In TOML, put such text in quotes.
"""
RADIO = """Some noise must be stated. `sigma_1m`, `ts` and a bandwidth with `snr_db` say the same
thing, so they may be given together only if they agree; so may `accuracy` and `epsilon_th`. A
`--radio` flag replaces every radio figure that a file states. See
[presets](calibration.md#presets)."""


def section(title, declared, note="", besides=()):
    lines = [f"## {title}", "", *([note, ""] if note else [])]
    lines += ["| Field | Meaning | Allowed | Default |", "|---|---|---|---|"]
    for field in declared:
        if field not in besides:
            names = ", ".join(f"`{name}`" for name in (field.name, *field.aliases))
            default = f"{field.default:g}" if isinstance(field.default, float) else field.default
            default = "" if default is None else default
            lines.append(f"| {names} | {field.help} | {field.allowed} | {default} |")
    return "\n".join(lines) + "\n"


def page():
    site = "`site` also takes the radio, `accuracy`, `criterion` and others above."
    problem = "`optimize` also takes `area`, `max_outage`, `d_min`, `criterion` and others above."
    verify = "`site verify` also takes the radio, the target, `ranging` and `anchors_per_fix`."
    sections = [
        section("Scenario", FIELDS, besides=RADIO_FIELDS),
        section("Radio", RADIO_FIELDS, RADIO),
        section("Design search", PROBLEM_FIELDS, problem, FIELDS),
        section("A radio in a catalogue", OFFER_FIELDS),
        section("Checking a site", CHECK_FIELDS, site, FIELDS),
        section("Placing anchors", PLACE_FIELDS, besides=CHECK_FIELDS),
        section("Verifying a site", VERIFY_FIELDS, verify, CHECK_FIELDS),
        section("Reading range logs", LOG_FIELDS),
        section("Reading plans and layouts", (*PLAN_FIELDS, *LAYOUT_FIELDS)),
    ]
    return "\n".join([INTRO, *sections])


if __name__ == "__main__":
    Path(__file__).with_name("fields.md").write_text(page(), "utf-8")
