"""The file that lets a design search be resumed.

It holds what was evaluated, not Optuna's own storage, so it outlives Optuna's formats.
"""

import json
import logging
from pathlib import Path

from deployplan.core.errors import InputError
from deployplan.core.reading import FilePath, check_format_version, path_of, read_bytes
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import without_password
from deployplan.core.writing import check_writable, write_whole
from deployplan.io.study_record import fingerprint_of, read_proofs, saved_proofs
from deployplan.scenario.catalogue import DesignProblem
from deployplan.studies.optimize.memory import Memory
from deployplan.studies.optimize.space import Choice

_KIND = "deployplan study"
# Far more than any search writes: a larger file is some other file, named by mistake.
_MAX_BYTES = 200_000_000


def open_study(where: FilePath, problem: DesignProblem) -> Memory:
    """The memory saved in a JSON file or at an Optuna storage URL, or a new one that will be."""
    if isinstance(where, str) and "://" in where:
        from deployplan.io.optuna_storage import open_storage

        memory = open_storage(where, problem)
    else:
        memory = _open_file(path_of(where), problem)
    if memory.screened:
        done = f"{len(memory.screened):,} designs screened, {len(memory.proved):,} proved"
        logging.getLogger("deployplan").info("Resuming %s: %s.", without_password(where), done)
    return memory


def _open_file(path: Path, problem: DesignProblem) -> Memory:
    check_writable(path)
    fingerprint = fingerprint_of(problem)
    has_content = path.exists() and path.stat().st_size > 0
    memory = _read(path, fingerprint) if has_content else Memory()

    def save() -> None:
        content = {
            "kind": _KIND,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "problem": fingerprint,
            "screened": [[*choice, accuracy] for choice, accuracy in memory.screened.items()],
            "proved": saved_proofs(memory.proved),
        }
        write_whole(path, json.dumps(content).encode())

    memory.save = save
    return memory


def _read(path: Path, fingerprint: str) -> Memory:
    data = read_bytes(path, _MAX_BYTES)
    not_a_study = InputError(f"{path} is not a deployplan study, or is damaged. Give a new file.")
    try:
        content = json.loads(data)
        if content["kind"] != _KIND:
            raise not_a_study
        check_format_version(content["format_version"], path)
        if content["problem"] != fingerprint:
            raise InputError(
                f"{path} is the study of a different problem: the site, the radios, the limits or "
                "the seed have changed. Give a new file for this one."
            )
        screened = {Choice(*choice): float(accuracy) for *choice, accuracy in content["screened"]}
        return Memory(screened, read_proofs(content))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise not_a_study from None
