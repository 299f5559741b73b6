"""Located fixes in words and tables."""

from typing import Any

from deployplan.core.table import Table
from deployplan.core.words import counted, length, listed
from deployplan.location.result import Fixes
from deployplan.report import columns
from deployplan.report.assumptions import radio_in_words, solver_assumptions
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site.files import add_plan_coordinates, plan_summary

# A reader is shown this many fixes, and this many discounted anchors. Files have them all.
_FIXES_SHOWN = 20
_ANCHORS_SHOWN = 5


def fixes_output(result: Fixes) -> Output:
    return Output(
        records=lambda: [_record(result)],
        csv_table=lambda: Table.of_records(_rows(result)),
        document=lambda: _document(result),
        sheets=lambda: [_table("Fixes", _rows(result))],
        figure=result.plot,
        summary=plan_summary(result.floor),
    )


def _record(result: Fixes) -> dict[str, Any]:
    record = result.to_dict()
    if solved := [fix for fix in record["fixes"] if fix["x"] is not None]:
        add_plan_coordinates(result.floor, solved)
    return record


def _rows(result: Fixes) -> list[dict[str, Any]]:
    fixes = _record(result)["fixes"]
    return [fix | {"discounted": " ".join(fix["discounted"]) or None} for fix in fixes]


def _document(result: Fixes) -> Document:
    settings = result.settings
    is_cut = len(result.fixes) > _FIXES_SHOWN
    title = f"The first {_FIXES_SHOWN} fixes" if is_cut else "Fixes"
    radio = f"{radio_in_words(settings)}; {settings.ranging}"
    return Document(
        "Located fixes",
        _answer(result),
        paragraphs=[*_about_residuals(result), *_about_errors(result)],
        pictures=[Picture("The fixes, among the anchors.", result.plot)],
        tables=[_table(title, _rows(result)[:_FIXES_SHOWN])],
        closing=[f"Radio: {radio}.", *(["Save them all with -o fixes.csv."] if is_cut else [])],
        assumptions=[
            ("Radio", radio),
            *solver_assumptions(settings),
            ("Fixes", f"Each is solved alone, in {settings.dimensions} dimensions."),
            ("Residual", "The RMS of a fix's readings less their ranges, discounted ones aside."),
        ],
        warnings=result.warnings,
    )


def _answer(result: Fixes) -> str:
    solved = counted(len(result.fixes) - result.unsolved_fixes, "fix")
    answer = f"Located {solved} with solver {result.settings.solver}."
    if not result.unsolved_fixes:
        return answer
    needed = result.settings.anchors_needed
    return f"{answer} Fewer than {needed} anchors were heard in {result.unsolved_fixes:,} more."


def _about_residuals(result: Fixes) -> list[str]:
    if result.median_residual is None:
        return []
    line = f"The median residual is {length(result.median_residual, 3)}."
    if not result.discounted:
        return [line]
    oftenest = sorted(result.discounted.items(), key=lambda each: -each[1])[:_ANCHORS_SHOWN]
    total = sum(result.discounted.values())
    each = listed([f"{count:,} from {anchor}" for anchor, count in oftenest])
    among = "among them " if len(result.discounted) > _ANCHORS_SHOWN else ""
    return [f"{line} Of {result.readings:,} readings it discounted {total:,}: {among}{each}."]


def _about_errors(result: Fixes) -> list[str]:
    if (errors := result.errors) is None:
        return []
    return [
        f"Against the log's true positions, the RMS error is {length(errors.rms, 3)} and the 95th "
        f"percentile {length(errors.p95, 3)}."
    ]


def _table(title: str, rows: list[dict[str, Any]]) -> Table:
    def coordinate(key: str) -> Any:
        return columns.plain(key, f"{key} (m)", unit="m", show=lambda value: f"{value:.3f}")

    every_column = [
        *(columns.text(name, name.title()) for name in ("fix", "tag", "point")),
        *map(coordinate, "xyz"),
        *(columns.plain(name) for name in ("plan_x", "plan_y")),
        columns.count("anchors", "Anchors"),
        columns.metres("residual", "Residual", digits=2),
        columns.text("discounted", "Discounted"),
        columns.metres("error", "Error", digits=2),
    ]
    keys = {key for row in rows for key in row}
    return Table(title, [column for column in every_column if column.key in keys], rows)
