"""The notes of tables of plans, sweeps, curves and searches."""

from deployplan.core.words import length, listed, money

# Rows that have no plan.


def planner_failed(error: str) -> str:
    return f"The planner failed here ({error}). This is a fault: please report it."


def row_interrupted() -> str:
    return "Not planned: the run was interrupted, so these results are partial."


# Workers that do not return their jobs.


def workers_of_other_release(difference: str) -> str:
    return _run_here(difference)


def workers_lack_package(version: str) -> str:
    return _run_here(f"the workers or their scheduler lack deployplan {version}")


def workers_failed(error: str) -> str:
    return _run_here(f"the workers failed ({error})")


def workers_silent(seconds: float) -> str:
    return _run_here(
        f"the workers have returned nothing for {seconds:g} s (they may be gone, busy, or on "
        "another version of Dask)"
    )


def _run_here(cause: str) -> str:
    return f"{cause}, so what they leave undone is run in this process."


# A search of a catalogue that finds nothing within its limits.


def design_exceeds_limits(
    cost: float, budget: float | None, accuracy: float, needed_accuracy: float | None
) -> str:
    excesses = []
    if budget is not None and cost > budget:
        excesses.append(f"is {money(cost - budget)} over the budget of {money(budget)}")
    if needed_accuracy is not None and accuracy > needed_accuracy:
        excesses.append(f"reaches {length(accuracy)} where {length(needed_accuracy)} is needed")
    return f"It {listed(excesses)}."


def budget_for_accuracy(budget: float) -> str:
    return f"That accuracy takes a budget of {money(budget)}."


def no_budget_buys_accuracy() -> str:
    return "No budget would buy that accuracy: allow more anchors per fix."
