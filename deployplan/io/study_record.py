"""What a saved design search holds, in a JSON file and in a database alike."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from deployplan.core.notes import Caveat, Note
from deployplan.core.version import __version__
from deployplan.ring.result import Candidate, Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.scenario.fields import FIELD
from deployplan.studies.optimize.space import Choice

# Format 1 fixed which fields are always in a fingerprint, and in what order. Any other field
# counts once it is not at its default, so that a new field leaves saved studies valid.
_ALWAYS_IN_FINGERPRINT = (
    *("name", "d_min", "max_outage", "criterion", "anchor_count", "link_availability", "area"),
    *("sigma_1m", "noise_floor", "path_loss_exponent", "max_range", "bandwidth", "anchor_price"),
    *("confidence", "seed"),
)
# These vary within a search, or restate the others.
_NEVER_IN_FINGERPRINT = (
    *("solve_for", "anchors", "d_max", "accuracy", "epsilon_th", "radio", "ts", "snr_db"),
    *("effective_bandwidth", "wave_speed", "calibrated_from", "calibrated_to"),
)


def fingerprint_of(problem: DesignProblem) -> str:
    """A hash of everything but the problem's name and the number of trials, which may grow."""
    options = [_identifying_values(option.scenario.fields()) for option in problem.options]
    limits = [problem.budget, problem.accuracy, problem.max_anchors]
    # The last digits of a derived figure can differ from one machine to another.
    rounded = json.loads(
        json.dumps([options, limits]), parse_float=lambda text: f"{float(text):.12g}"
    )
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()


def _identifying_values(fields: Mapping[str, Any]) -> list[object]:
    always = [fields[name] for name in _ALWAYS_IN_FINGERPRINT]
    others = fields.keys() - {*_ALWAYS_IN_FINGERPRINT, *_NEVER_IN_FINGERPRINT}
    changed = sorted(name for name in others if fields[name] != FIELD[name].default)
    return [*always, *((name, fields[name]) for name in changed)]


def saved_proofs(proved: Mapping[Choice, Plan]) -> list[list[object]]:
    """The proofs as JSON can hold them: a record's `proved`."""
    return [[*choice, plan.to_dict()] for choice, plan in proved.items()]


def read_proofs(record: Mapping[str, Any]) -> dict[Choice, Plan]:
    """Another release's proofs are left to be made again, in case it has since been corrected."""
    if record.get("version") != __version__:
        return {}
    return {Choice(*choice): _saved_plan(plan) for *choice, plan in record["proved"]}


def _saved_plan(saved: Mapping[str, Any]) -> Plan:
    """The inverse of `Plan.to_dict`. Only the words of a plan's notes are saved."""
    fields = dict(saved)
    notes: list[Note] = [Caveat.verbatim(warning) for warning in fields.pop("warnings")]
    if message := fields.pop("message"):
        notes.append(Note.verbatim(message))
    candidates = tuple(Candidate(**candidate) for candidate in fields.pop("candidates"))
    return Plan(**fields, candidates=candidates, notes=tuple(notes))
