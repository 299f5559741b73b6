"""How an answer depends on the solver, in one small table and a line of advice."""

from collections.abc import Sequence

from deployplan.core.table import Column, Row, Table
from deployplan.ranging.solvers import SOLVERS
from deployplan.report import columns

_ADVICE = (
    "Assume the solver that you will run: least_squares unless the maker says that outliers are "
    "rejected, and likelihood only with deployplan locate or an engine tuned like it."
)


def solvers_table(own_columns: Sequence[Column], rows: Sequence[Row], assumed: str) -> Table:
    """Each of the `rows` has a `solver`. The one that the result `assumed` is marked."""
    labelled = [
        {
            **row,
            "label": f"{row['solver']} ←" if row["solver"] == assumed else row["solver"],
            "stands_for": SOLVERS[row["solver"]].stands_for,
        }
        for row in rows
    ]
    return Table(
        "Solvers",
        [
            columns.text("solver"),
            columns.prose("label", "Solver"),
            *own_columns,
            columns.prose("stands_for", "As in"),
        ],
        labelled,
        title="By solver",
        marked=frozenset(index for index, row in enumerate(rows) if row["solver"] == assumed),
        note=_ADVICE,
    )
