"""The file that lets a design search be resumed.

It holds what was evaluated, not Optuna's own storage, so it outlives Optuna's formats.
"""

import hashlib
import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError
from deployplan.core.reading import FilePath, check_format_version, path_of, read_bytes
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import without_password
from deployplan.core.writing import check_writable, write_whole
from deployplan.ring.result import Candidate, Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.scenario.fields import FIELD
from deployplan.studies.optimize.search import Memory
from deployplan.studies.optimize.space import Choice

_KIND = "deployplan study"
_MAX_BYTES = 200_000_000
# Format 1 fixed which fields are always in a fingerprint, and which never are, as they vary
# within a search or restate the others. Any other field counts once it is not at its default.
_ALWAYS = (
    *("name", "d_min", "max_outage", "criterion", "anchor_count", "link_availability", "area"),
    *("sigma_1m", "noise_floor", "path_loss_exponent", "max_range", "bandwidth", "anchor_price"),
    *("confidence", "seed"),
)
_NEVER = (
    *("solve_for", "anchors", "d_max", "accuracy", "epsilon_th", "radio", "ts", "snr_db"),
    *("effective_bandwidth", "wave_speed", "calibrated_from", "calibrated_to"),
)


def open_study(where: FilePath, problem: DesignProblem) -> Memory:
    """The memory saved in a JSON file or at an Optuna storage URL, or a new one that will be."""
    if isinstance(where, str) and "://" in where:
        from deployplan.io.optuna_storage import open_storage

        memory = open_storage(where, problem)
    else:
        check_writable(path_of(where))
        memory = _open_file(path_of(where), problem)
    if memory.screened:
        done = f"{len(memory.screened):,} designs screened, {len(memory.proved):,} proved"
        logging.getLogger("deployplan").info("Resuming %s: %s.", without_password(where), done)
    return memory


def _open_file(path: Path, problem: DesignProblem) -> Memory:
    fingerprint = fingerprint_of(problem)
    memory = _read(path, fingerprint) if path.exists() and path.stat().st_size else Memory()

    def save() -> None:
        content = {
            "kind": _KIND,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "problem": fingerprint,
            "screened": [[*choice, accuracy] for choice, accuracy in memory.screened.items()],
            "proved": saved_proofs(memory),
        }
        write_whole(path, json.dumps(content).encode())

    memory.save = save
    return memory


def fingerprint_of(problem: DesignProblem) -> str:
    """Everything but the problem's name and the number of trials, which may grow."""
    options = [_traits(option.scenario.fields()) for option in problem.options]
    limits = [problem.budget, problem.accuracy, problem.max_anchors]
    rounded = json.loads(
        json.dumps([options, limits]), parse_float=lambda text: f"{float(text):.12g}"
    )
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()


def _traits(values: Mapping[str, Any]) -> list[object]:
    later = [pair for pair in values.items() if pair[0] not in (*_ALWAYS, *_NEVER)]
    changed = sorted((name, value) for name, value in later if value != FIELD[name].default)
    return [*(values[name] for name in _ALWAYS), *changed]


def _read(path: Path, fingerprint: str) -> Memory:
    data = read_bytes(path, _MAX_BYTES)
    try:
        content = json.loads(data)
        if content["kind"] != _KIND:
            raise KeyError("kind")
        check_format_version(content["format_version"], path)
        if content["problem"] != fingerprint:
            raise InputError(
                f"{path} is the study of a different problem: the site, the radios, the limits or "
                "the seed have changed. Give a new file for this one."
            )
        screened = {Choice(*row[:3]): float(row[3]) for row in content["screened"]}
        return Memory(screened, read_proofs(content))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{path} is not a deployplan study, or is damaged. Give a new file."
        ) from None


def saved_proofs(memory: Memory) -> list[list[object]]:
    return [[*choice, plan.to_dict()] for choice, plan in memory.proved.items()]


def read_proofs(content: Mapping[str, Any]) -> dict[Choice, Plan]:
    """Another release's proofs are made again, in case it has since been corrected."""
    proofs = {}
    for *choice, record in content["proved"] if content.get("version") == __version__ else ():
        candidates = tuple(Candidate(**candidate) for candidate in record["candidates"])
        lists = {"candidates": candidates, "warnings": tuple(record["warnings"])}
        proofs[Choice(*choice)] = Plan(**record | lists)
    return proofs
