"""A design search kept in a database that Optuna's own tools open.

The search runs in memory, where it repeats exactly, and each save copies its new trials over.
"""

import contextlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import optuna

from deployplan.core.errors import InputError
from deployplan.core.reading import check_format_version
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import without_password
from deployplan.core.writing import check_writable, file_of
from deployplan.io.study import fingerprint_of, read_proofs, saved_proofs
from deployplan.scenario.catalogue import DesignProblem
from deployplan.studies.optimize.screening import DIRECTIONS, METRICS, quiet
from deployplan.studies.optimize.search import Memory
from deployplan.studies.optimize.space import Choice

_KEY = "deployplan"


def open_storage(url: str, problem: DesignProblem) -> Memory:
    """Each problem has a study of its own in the database, named by its fingerprint."""
    if path := file_of(url):
        check_writable(path)
    with _failures_reported(url):
        name = f"deployplan-{fingerprint_of(problem)[:16]}"
        storage = optuna.storages.get_storage(url)
        stored = optuna.create_study(
            storage=storage, study_name=name, directions=DIRECTIONS, load_if_exists=True
        )
        number = storage.get_study_id_from_name(name)
        # Among the user's attributes, the proofs would swamp what Optuna's tools print.
        saved = storage.get_study_system_attrs(number).get(_KEY, {})
        check_format_version(saved.get("format_version", FORMAT_VERSION), name)
        stored.set_metric_names(METRICS)
        # Trials that users add by hand are theirs, and say nothing to the search.
        ours = [trial for trial in stored.trials if "design" in trial.user_attrs and trial.values]
        screened = {_choice(t): t.values[1] for t in ours if t.user_attrs["evaluated"]}
        memory = Memory(screened, read_proofs(saved))
    copied = Counter(map(_choice, ours))

    def save() -> None:
        with _failures_reported(url):
            seen: Counter[Choice] = Counter()
            for trial in memory.study().get_trials(deepcopy=False) if memory.study else ():
                if trial.values:
                    seen[_choice(trial)] += 1
                    if seen[_choice(trial)] > copied[_choice(trial)]:
                        stored.add_trial(trial)
                        copied[_choice(trial)] += 1
            versions = {"version": __version__, "format_version": FORMAT_VERSION}
            ours: dict[str, Any] = {"proved": saved_proofs(memory), **versions}
            storage.set_study_system_attr(number, _KEY, ours)
            stored.set_user_attr("name", problem.name)

    memory.save, memory.stored = save, stored
    return memory


def _choice(trial: optuna.trial.FrozenTrial) -> Choice:
    return Choice(*trial.user_attrs["design"])


@contextlib.contextmanager
def _failures_reported(url: str) -> Iterator[None]:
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
