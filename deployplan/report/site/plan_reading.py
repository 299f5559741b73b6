"""How a plan was read, in words, and the plan converted."""

from collections.abc import Callable

from deployplan.core.errors import InputError
from deployplan.core.words import counted, length, listed, number
from deployplan.io.frames import frame_of
from deployplan.io.site_file import SITE_SUFFIX, native_geojson, site_geojson
from deployplan.io.workbooks.sheets import Column, Sheet
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.output import Output
from deployplan.report.site import words
from deployplan.report.site.sheets import count_columns, metre_columns
from deployplan.site.plan_reading import PlanReading
from deployplan.stats.status import UNDECIDED

_LISTED = 12


def reading_output(result: PlanReading) -> Output:
    floor = result.floor

    def converted(content: Callable[[], bytes]) -> Callable[[], bytes]:
        def once_settled() -> bytes:
            if result.questions:
                raise InputError(
                    "A reading in doubt is not converted. Settle it, or give --accept.", "accept"
                )
            return content()

        return once_settled

    anchors, fields = floor.source.anchors, floor.source.settings
    return Output(
        records=lambda: [result.to_dict()],
        rows=lambda: [result.to_row()],
        document=lambda: _document(result),
        sheets=lambda: _sheets(result),
        figure=result.plot,
        extra={
            SITE_SUFFIX: converted(lambda: site_geojson(floor, anchors, fields)),
            ".geojson": converted(lambda: native_geojson(floor)),
        },
        summary={"plan": floor.name, "plan_units": frame_of(floor).unit},
    )


def _document(result: PlanReading) -> Document:
    floor, size = result.floor, f"{length(result.width, 3)} by {length(result.depth, 3)}"
    doubt = (
        ", but the reading is in doubt"
        if result.questions
        else ", as a draft"
        if result.draft
        else ""
    )
    rooms = [number(area, 3) for area in result.rooms[:_LISTED]]
    rooms += [f"{more:,} smaller"] if (more := len(result.rooms) - _LISTED) > 0 else []
    solid, excluded = result.outline_area - floor.free.area, floor.free.area - result.floor_area
    parts = [
        f"{words.area(area)} {what}"
        for area, what in ((solid, "solid"), (excluded, "excluded"))
        if area > 0.005
    ]
    paragraphs = [
        *result.questions,
        f"Unit: {result.unit}. The outline holds {words.area(result.outline_area)}"
        + (f", with {listed(parts)}." if parts else "."),
        *([f"Closed parts of the floor, in m²: {listed(rooms)}."] if len(rooms) > 1 else []),
    ]
    if floor.source.anchors or floor.source.settings:
        saved = counted(len(floor.source.anchors or ()), "anchor"), *floor.source.settings
        paragraphs.append(f"It also holds {listed(saved)}.")
    rows = [[layer.name, f"{layer.count:,}", layer.role] for layer in result.layers]
    return Document(
        f"Reading of {floor.name or 'a plan'}",
        f"{floor.name or 'The plan'} measures {size}, with {words.area(result.floor_area)} of "
        f"floor{doubt}.",
        UNDECIDED if result.questions else None,
        paragraphs=paragraphs,
        pictures=[
            Picture(
                "The floor and the walls as they were read, over all that is drawn.", result.plot
            )
        ],
        tables=[TextTable("Layers", ["Name", "Count", "Role"], rows, words=frozenset({0, 2}))],
        closing=["Look at it with -o plan.png, and convert it with -o plan.geojson."],
        warnings=result.warnings,
    )


def _sheets(result: PlanReading) -> list[Sheet]:
    areas = [Column(key, f"{key} (m²)", "number") for key in ("floor_area", "outline_area")]
    texts = [Column(key, key) for key in ("name", "unit", "warnings")]
    layers = [Column("name", "layer"), *count_columns("count"), Column("role", "role")]
    return [
        Sheet(
            "Plan",
            [*texts[:2], *metre_columns("width", "depth"), *areas, texts[2]],
            [result.to_row()],
        ),
        Sheet("Layers", layers, [layer._asdict() for layer in result.layers]),
    ]
