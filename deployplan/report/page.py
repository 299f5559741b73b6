"""A document as one self-contained, printable HTML page."""

import re

import jinja2
from markupsafe import Markup

from deployplan.core.version import __version__
from deployplan.core.words import printable
from deployplan.report.document import Document, Picture
from deployplan.report.figures.style import picture_bytes

# On a phone, a figure too wide for this scrolls sideways instead of shrinking further.
_LEAST_PIXELS_PER_INCH = 48


def page_html(document: Document) -> str:
    """The page: no scripts, and nothing fetched from anywhere."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("deployplan.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pictures = [(picture.caption, *_inline_svg(picture)) for picture in document.pictures]
    template = environment.get_template("page.html")
    return template.render(document=document, pictures=pictures, version=__version__)


def _inline_svg(picture: Picture) -> tuple[Markup, int]:
    """The drawing, whose text matplotlib has escaped, and the least width it can be read at."""
    figure = picture.draw()
    svg = picture_bytes(figure, "svg").decode()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    return Markup(svg), round(figure.get_figwidth() * _LEAST_PIXELS_PER_INCH)
