"""What a plan's file holds beside the floor, and how it was read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from deployplan.core.arrays import Floats
from deployplan.geometry.layout import Layout

DRAFT = (
    "This floor is a draft, traced from a picture: walls may be missing, and furniture taken for "
    "walls. Look at it with `deployplan site show`, and give the floor with --outline if need be."
)


class SourceLayer(NamedTuple):
    """A layer, style or feature type, with its number of entities."""

    name: str
    count: int  # type: ignore[assignment]
    role: str


class Backdrop(NamedTuple):
    """A PNG or JPEG file's bytes, and its west, east, south and north in local metres."""

    image: bytes
    extent: tuple[float, ...]


class PlanQuestion(NamedTuple):
    """A doubt too grave to go on with. Cropping the plan settles one about its `extent`."""

    text: str
    about: Literal["extent", "reading"] = "reading"


@dataclass(frozen=True, eq=False)
class Source:
    """`unit` says in words what the file is drawn in, where its frame does not.

    A `draft` was traced from a picture. A site file has `settings`, and `anchors`, of which
    placement keeps those `locked`.
    """

    layers: tuple[SourceLayer, ...] = ()
    unit: str | None = None
    questions: tuple[PlanQuestion, ...] = ()
    backdrop: Backdrop | None = None
    draft: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    anchors: Layout | None = None
    locked: frozenset[str] = frozenset()
    # Everything drawn, as segments in local metres. Only pictures need it, so it is made on demand.
    lines: Callable[[], Floats] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"lines": None}
