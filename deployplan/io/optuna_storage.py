"""A design search kept in a database that Optuna's own tools open.

The search runs in memory, where it repeats exactly, and each save copies its new trials over.
"""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import optuna
from optuna.trial import FrozenTrial

from deployplan.core.errors import InputError
from deployplan.core.reading import check_format_version
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import without_password
from deployplan.core.writing import check_writable, file_of
from deployplan.io.study_record import fingerprint_of, read_proofs, saved_proofs
from deployplan.scenario.catalogue import DesignProblem
from deployplan.studies.optimize.memory import Memory
from deployplan.studies.optimize.screening import DIRECTIONS, METRICS, quiet
from deployplan.studies.optimize.space import Choice

# The system attribute that holds the proofs. Among the user's attributes, they would swamp what
# Optuna's tools print.
_PROOFS_KEY = "deployplan"
# The hexadecimal digits of the fingerprint that are in a study's name.
_NAME_DIGITS = 16
_ACCURACY = METRICS.index("accuracy")


def open_storage(url: str, problem: DesignProblem) -> Memory:
    """Each problem has a study of its own in the database, named by its fingerprint."""
    if path := file_of(url):
        check_writable(path)
    name = f"deployplan-{fingerprint_of(problem)[:_NAME_DIGITS]}"
    with _failures_reported(url):
        storage = optuna.storages.get_storage(url)
        stored = optuna.create_study(
            storage=storage, study_name=name, directions=DIRECTIONS, load_if_exists=True
        )
        study_id = storage.get_study_id_from_name(name)
        saved = storage.get_study_system_attrs(study_id).get(_PROOFS_KEY, {})
        check_format_version(saved.get("format_version", FORMAT_VERSION), name)
        stored.set_metric_names(METRICS)
        trials = _finished_by_search(stored.trials)
        screened = {
            _choice(trial): trial.values[_ACCURACY]
            for trial in trials
            if trial.user_attrs["evaluated"]
        }
        memory = Memory(screened, read_proofs(saved), stored=stored)
    copied = Counter(map(_choice, trials))

    def save() -> None:
        with _failures_reported(url):
            if memory.study is not None:
                _copy_new_trials(memory.study(), stored, copied)
            record: dict[str, Any] = {
                "proved": saved_proofs(memory.proved),
                "version": __version__,
                "format_version": FORMAT_VERSION,
            }
            storage.set_study_system_attr(study_id, _PROOFS_KEY, record)
            stored.set_user_attr("name", problem.name)

    memory.save = save
    return memory


def _copy_new_trials(search: optuna.Study, stored: optuna.Study, copied: Counter[Choice]) -> None:
    """`copied` counts the stored trials of each design, since a search may try one again."""
    seen: Counter[Choice] = Counter()
    for trial in _finished_by_search(search.get_trials(deepcopy=False)):
        choice = _choice(trial)
        seen[choice] += 1
        if seen[choice] > copied[choice]:
            stored.add_trial(trial)
            copied[choice] += 1


def _finished_by_search(trials: Iterable[FrozenTrial]) -> list[FrozenTrial]:
    """Trials that users add by hand are theirs, and say nothing to the search."""
    return [trial for trial in trials if "design" in trial.user_attrs and trial.values]


def _choice(trial: FrozenTrial) -> Choice:
    return Choice(*trial.user_attrs["design"])


@contextlib.contextmanager
def _failures_reported(url: str) -> Iterator[None]:
    """Turn whatever the database raises into an `InputError` that shows no password."""
    try:
        with quiet():
            yield
    except InputError:
        raise
    except Exception as error:  # Each database and its driver has errors of its own.
        cause = error.__cause__ or error
        reason = without_password(str(getattr(cause, "orig", cause)).partition("\n")[0])
        raise InputError(
            f"study: {without_password(url)} cannot be used as Optuna's storage ({reason}). "
            "Give a URL such as sqlite:///search.db, or a JSON file's name.",
            "study",
        ) from None
