"""How a plan was read, in words, and the plan converted."""

from deployplan.core.errors import InputError
from deployplan.core.table import Table
from deployplan.core.words import counted, length, listed, number
from deployplan.io.site_file import SITE_SUFFIX, native_geojson, site_geojson
from deployplan.report import columns
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site import words
from deployplan.report.site.files import plan_summary
from deployplan.site.plan_reading import PlanReading
from deployplan.stats.status import UNDECIDED

_ROOMS_LISTED = 12
# A solid or excluded area under this [m²] is only the rounding of the shapes.
_LEAST_AREA = 0.005


def reading_output(result: PlanReading) -> Output:
    floor = result.floor

    def site_file() -> bytes:
        _check_settled(result)
        return site_geojson(floor, floor.source.anchors, floor.source.settings)

    def native_plan() -> bytes:
        _check_settled(result)
        return native_geojson(floor)

    return Output(
        records=lambda: [result.to_dict()],
        csv_table=lambda: Table.of_records([result.to_row()]),
        document=lambda: _document(result),
        sheets=lambda: [_plan_sheet(result), _layers_table(result)],
        figure=result.plot,
        extra={SITE_SUFFIX: site_file, ".geojson": native_plan},
        summary=plan_summary(floor),
    )


def _check_settled(result: PlanReading) -> None:
    if result.questions:
        raise InputError(
            "A reading in doubt is not converted. Settle it, or give --accept.", "accept"
        )


def _document(result: PlanReading) -> Document:
    caption = "The floor and the walls as they were read, over all that is drawn."
    return Document(
        f"Reading of {result.floor.name or 'a plan'}",
        _answer(result),
        UNDECIDED if result.questions else None,
        paragraphs=[
            *result.questions,
            _about_outline(result),
            *_about_rooms(result),
            *_about_contents(result),
        ],
        pictures=[Picture(caption, result.plot)],
        tables=[_layers_table(result)],
        closing=["Look at it with -o plan.png, and convert it with -o plan.geojson."],
        warnings=result.warnings,
    )


def _answer(result: PlanReading) -> str:
    name = result.floor.name or "The plan"
    size = f"{length(result.width, 3)} by {length(result.depth, 3)}"
    sentence = f"{name} measures {size}, with {words.area(result.floor_area)} of floor"
    if result.questions:
        return f"{sentence}, but the reading is in doubt."
    if result.draft:
        return f"{sentence}, as a draft."
    return f"{sentence}."


def _about_outline(result: PlanReading) -> str:
    free_area = result.floor.free.area
    unserved = {"solid": result.outline_area - free_area, "excluded": free_area - result.floor_area}
    parts = [f"{words.area(area)} {kind}" for kind, area in unserved.items() if area > _LEAST_AREA]
    sentence = f"Unit: {result.unit}. The outline holds {words.area(result.outline_area)}"
    return f"{sentence}, with {listed(parts)}." if parts else f"{sentence}."


def _about_rooms(result: PlanReading) -> list[str]:
    if len(result.rooms) < 2:
        return []
    areas = [number(area, 3) for area in result.rooms[:_ROOMS_LISTED]]
    if len(result.rooms) > _ROOMS_LISTED:
        areas.append(f"{len(result.rooms) - _ROOMS_LISTED:,} smaller")
    return [f"Closed parts of the floor, in m²: {listed(areas)}."]


def _about_contents(result: PlanReading) -> list[str]:
    """What a site file holds beside its plan."""
    source = result.floor.source
    if not source.anchors and not source.settings:
        return []
    anchors = counted(len(source.anchors or ()), "anchor")
    return [f"It also holds {listed([anchors, *source.settings])}."]


def _plan_sheet(result: PlanReading) -> Table:
    own_columns = [
        *map(columns.text, ("name", "unit")),
        *map(columns.metres, ("width", "depth")),
        *map(columns.square_metres, ("floor_area", "outline_area")),
        columns.text("warnings"),
    ]
    return Table("Plan", own_columns, [result.to_row()])


def _layers_table(result: PlanReading) -> Table:
    own_columns = [
        columns.text("name", "Name", header="layer"),
        columns.count("count", "Count"),
        columns.text("role", "Role"),
    ]
    return Table("Layers", own_columns, [layer._asdict() for layer in result.layers])
