"""A plan that has no scale yet, in its own points, units or pixels, to measure one on."""

from pathlib import Path

from deployplan.geometry.segments import segments_of
from deployplan.geometry.source import Backdrop, Source
from deployplan.io.floorplans.picture import BACKDROP_PIXELS, picture_in, thumbnail
from deployplan.scenario.reading_options import PlanOptions


def sheet_of(path: Path, page: int | None) -> Source:
    """Its `backdrop` or its `lines`, from the bottom left corner."""
    if path.suffix.lower() == ".svg":
        from deployplan.io.floorplans.svg import svg_linework

        work = svg_linework(path, PlanOptions(scale="1 m"))
        return Source(lines=lambda: segments_of(work.shapes_on(work.counts)))
    if path.suffix.lower() == ".pdf":
        from deployplan.io.floorplans.pdf import page_picture

        picture, pixel = page_picture(path, page, BACKDROP_PIXELS)
    else:
        picture, _ = picture_in(path)
        pixel = 1.0
    extent = (0, picture.width * pixel, 0, picture.height * pixel)
    return Source(backdrop=Backdrop(thumbnail(picture), extent))
