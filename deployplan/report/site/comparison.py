"""Several layouts on one floor, side by side."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from deployplan.core.errors import quoted
from deployplan.core.words import listed, money
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.site import tables as tables
from deployplan.report.site import words as words
from deployplan.site.result import SiteCheck
from deployplan.stats.status import MET, in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cells = Mapping[str, Callable[[SiteCheck], str]]


def comparison_document(results: Sequence[SiteCheck], draw: Callable[[], "Figure"]) -> Document:
    """The best is the smallest layout that meets the target, or else that with least outage."""
    targeted = results[0].has_target
    passing = [result for result in results if result.status == MET]
    best = min(passing or results, key=lambda r: (r.anchors if passing else 0, r.p_out, r.anchors))
    if passing:
        meet = "meets" if len(passing) == 1 else "meet"
        lead = f"{len(passing)} of {len(results)} layouts {meet} the target. The best is"
    else:
        lead = "The least outage is that of"
        if targeted:
            lead = f"No layout is shown to meet the target. {lead}"
    return Document(
        f"Comparison of {len(results)} layouts on {best.floor.name or 'a floor'}",
        f"{lead} {quoted(best.name)}: {words.achievement(best)}.",
        best.status,
        paragraphs=_ties(best, results),
        pictures=[Picture(words.map_caption(results[0]), draw)],
        tables=[
            _verdicts(results, best),
            _details(results, best),
            tables.zones_table(results),
            tables.points_table(results),
        ],
        closing=words.closing(best, several=True),
        assumptions=words.assumptions(best, several=True),
        warnings=_warnings(results),
    )


def _ties(best: SiteCheck, results: Sequence[SiteCheck]) -> list[str]:
    close = [
        quoted(result.name)
        for result in results
        if result is not best
        and max(result.p_out_low, best.p_out_low) <= min(result.p_out_high, best.p_out_high)
    ]
    return [f"Its outage is too close to tell from that of {listed(close)}."] if close else []


def _verdicts(results: Sequence[SiteCheck], best: SiteCheck) -> TextTable:
    cells: dict[str, Callable[[SiteCheck], str]] = {
        "Anchors": lambda r: f"{r.anchors:,}",
        "Cost": lambda r: money(r.total_cost or 0),
        "Outage": lambda r: words.share(r.p_out),
        "Interval": words.interval,
        "Verdict": lambda r: in_words(r.status or ""),
    }
    if best.total_cost is None:
        del cells["Cost"]
    if not best.has_target:
        del cells["Verdict"]
    return _table("Layouts", cells, results, best, "")


def _details(results: Sequence[SiteCheck], best: SiteCheck) -> TextTable:
    cells: dict[str, Callable[[SiteCheck], str]] = {
        "Too few heard": lambda r: words.share(r.outage_causes["too_few_anchors"]),
        "Bound": lambda r: words.error(r.error_percentiles["p95"]),
        "Vertical": lambda r: words.error(r.vertical_percentiles["p95"]),
        "Fixes": lambda r: words.error(r.fixes.error_percentiles["p95"]),
        "Mirrored": lambda r: words.share(r.fixes.mirrored_share),
        "Worst failure": lambda r: f"{r.failures[0].id}: {words.share(r.failures[0].p_out)}",
    }
    if best.settings.dimensions == 2:
        del cells["Vertical"]
    note = (
        "Errors are 95th percentiles: of the RMS error bounds over the floor, and of the "
        "horizontal error of single simulated fixes."
    )
    return _table("Errors and failures", cells, results, best, note)


def _table(
    title: str, cells: Cells, results: Sequence[SiteCheck], best: SiteCheck, note: str
) -> TextTable:
    rows = [[str(result.name), *(cell(result) for cell in cells.values())] for result in results]
    marked = frozenset({results.index(best)})
    return TextTable(title, ["Layout", *cells], rows, marked, frozenset({0}), note)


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
