"""Several layouts on one floor, side by side."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from deployplan.core.errors import quoted
from deployplan.core.table import Column, Row, Table
from deployplan.core.words import listed
from deployplan.report import columns
from deployplan.report.document import Document, Picture
from deployplan.report.site import tables, words
from deployplan.site.result import SiteCheck
from deployplan.stats.status import MET, in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def comparison_document(results: Sequence[SiteCheck], draw: Callable[[], "Figure"]) -> Document:
    best = _best(results)
    return Document(
        f"Comparison of {len(results)} layouts on {best.floor.name or 'a floor'}",
        f"{_lead(results)} {quoted(best.name)}: {words.achievement(best)}.",
        best.status,
        paragraphs=_ties(best, results),
        pictures=[Picture(words.map_caption(results[0]), draw)],
        tables=[
            _verdicts_table(results, best),
            _details_table(results, best),
            tables.findings_table(results),
            tables.zones_table(results),
            tables.points_table(results),
        ],
        closing=words.closing(best, several=True),
        assumptions=words.assumptions(best, several=True),
        warnings=_warnings(results),
    )


def _best(results: Sequence[SiteCheck]) -> SiteCheck:
    """The smallest layout that meets the target, or else the one with the least outage."""
    passing = [result for result in results if result.status == MET]
    if passing:
        return min(passing, key=lambda result: (result.anchors, result.p_out))
    return min(results, key=lambda result: (result.p_out, result.anchors))


def _lead(results: Sequence[SiteCheck]) -> str:
    """The words that come before the best layout's name."""
    passing = [result for result in results if result.status == MET]
    if passing:
        meet = "meets" if len(passing) == 1 else "meet"
        return f"{len(passing)} of {len(results)} layouts {meet} the target. The best is"
    if results[0].has_target:
        return "No layout is shown to meet the target. The least outage is that of"
    return "The least outage is that of"


def _ties(best: SiteCheck, results: Sequence[SiteCheck]) -> list[str]:
    close = [
        quoted(result.name)
        for result in results
        if result is not best and _intervals_overlap(result, best)
    ]
    return [f"Its outage is too close to tell from that of {listed(close)}."] if close else []


def _intervals_overlap(one: SiteCheck, other: SiteCheck) -> bool:
    return one.p_out_low <= other.p_out_high and other.p_out_low <= one.p_out_high


def _verdicts_table(results: Sequence[SiteCheck], best: SiteCheck) -> Table:
    own_columns = [columns.count("anchors", "Anchors")]
    if best.total_cost is not None:
        own_columns.append(columns.cost("total_cost", "Cost"))
    own_columns.append(columns.share("p_out", "Outage", show=words.share))
    own_columns.append(columns.figures("interval", "Interval"))
    if best.has_target:
        own_columns.append(columns.figures("status", "Verdict", show=in_words, missing=""))
    return _table("Layouts", own_columns, results, best)


def _details_table(results: Sequence[SiteCheck], best: SiteCheck) -> Table:
    own_columns = [
        columns.share("too_few", "Too few heard", show=words.share),
        columns.metres("bound", "Bound", show=words.error),
    ]
    if best.settings.dimensions == 3:
        own_columns.append(columns.metres("vertical", "Vertical", show=words.error))
    own_columns += [
        columns.metres("fixes", "Fixes", show=words.error),
        columns.share("mirrored", "Mirrored", show=words.share),
        columns.figures("worst_failure", "Worst failure"),
    ]
    note = (
        "Errors are 95th percentiles: of the RMS error bounds over the floor, and of the "
        "horizontal error of single simulated fixes."
    )
    return _table("Errors and failures", own_columns, results, best, note)


def _table(
    name: str,
    own_columns: Sequence[Column],
    results: Sequence[SiteCheck],
    best: SiteCheck,
    note: str = "",
) -> Table:
    """A row for each layout, with the best one marked."""
    return Table(
        name,
        [columns.text("layout", "Layout"), *own_columns],
        [_row(result) for result in results],
        marked=frozenset({results.index(best)}),
        note=note,
    )


def _row(result: SiteCheck) -> Row:
    worst = result.failures[0]
    return {
        "layout": result.name,
        "anchors": result.anchors,
        "total_cost": result.total_cost,
        "p_out": result.p_out,
        "interval": words.interval(result),
        "status": result.status,
        "too_few": result.outage_causes["too_few_anchors"],
        "bound": result.error_percentiles["p95"],
        "vertical": result.vertical_percentiles.get("p95"),
        "fixes": result.fixes.error_percentiles["p95"],
        "mirrored": result.fixes.mirrored_share,
        "worst_failure": f"{worst.id}: {words.share(worst.p_out)}",
    }


def _warnings(results: Sequence[SiteCheck]) -> list[str]:
    """Each warning once, with the layouts it is about unless that is all of them."""
    about: dict[str, list[str]] = {}
    for result in results:
        for text in dict.fromkeys(result.warnings):
            about.setdefault(text, []).append(quoted(result.name))
    return [
        text if len(names) == len(results) else f"In {listed(names)}: {text}"
        for text, names in about.items()
    ]
