"""What a drawing's model space shows on each layer, with its blocks put in place."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf.document import Drawing
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.io.dxf_file import model_space, plain_text
from deployplan.io.dxf_shapes import ANNOTATIONS, is_readable, shapes_of

MAX_DEPTH = 32
MAX_ENTITIES = 200_000
# Curves are cut finely at first, and thinned once the unit is known.
MAX_CORNERS = 5_000_000

INHERITS = "0"


class Layers:
    """`counts` are the entities on each layer; `hidden` are the layers frozen or switched off.

    Inside a block, what is on layer 0 takes the layer of the reference that inserts it.
    """

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._names = {layer.dxf.name.lower(): layer.dxf.name for layer in drawing.layers}
        self._tallies: dict[tuple[str, str], Counter[str]] = {}
        self._shapes: dict[tuple[str, str, frozenset[str]], list[BaseGeometry]] = {}
        self.frozen = {self._name(x.dxf.name) for x in drawing.layers if x.is_frozen()}
        self.hidden = self.frozen | {self._name(x.dxf.name) for x in drawing.layers if x.is_off()}
        # What could not be read on the layers asked for, and blocks kept in other files.
        self.unread: Counter[str] = Counter()
        self.missing_blocks: set[str] = set()
        self.counts = self._tally(model_space(drawing), INHERITS, 0)

    def shapes(self, layers: Collection[str]) -> list[BaseGeometry]:
        """Everything on these layers, in the drawing's own coordinates."""
        if (count := sum(self.counts[layer] for layer in layers)) > MAX_ENTITIES:
            raise InputError(
                f"the chosen layers hold {quoted(count)} entities once blocks are expanded, and "
                f"the limit is {MAX_ENTITIES:,}. Choose fewer layers, or split the drawing."
            )
        return self._contents(model_space(self._drawing), INHERITS, frozenset(layers))

    def _name(self, layer: str) -> str:
        """Layer names ignore case."""
        return plain_text(self._names.setdefault(layer.lower(), layer))

    def entities(
        self, block: Any, inherited: str, points: bool = False
    ) -> Iterator[tuple[Any, str]]:
        """What a block draws, each with the layer that it ends up on."""
        # Library blocks come with stray layers; no part of a chair is a wall.
        furnishing = "furn" in inherited.lower()
        for entity in block:
            if entity.dxftype() in ANNOTATIONS and not (points and entity.dxftype() == "POINT"):
                continue
            known = entity.dxf.is_supported("layer")
            if known and entity.dxf.invisible:
                continue
            name = self._name(entity.dxf.layer if known else entity.graphic_properties()["layer"])
            yield entity, inherited if name == INHERITS or furnishing else name

    def _block(self, insert: Any) -> Any:
        block = insert.block()
        if block is None or block.block_record.is_xref:
            self.missing_blocks.add(plain_text(insert.dxf.name))
        return block

    def _tally(self, block: Any, inherited: str, depth: int) -> Counter[str]:
        """Counted once a block, so that blocks of blocks of blocks cost nothing to refuse."""
        if (block.name, inherited) in self._tallies:
            return self._tallies[block.name, inherited]
        if depth > MAX_DEPTH:
            raise InputError(
                f"the block {quoted(block.name)} contains itself, or is nested deeper than the "
                f"limit of {MAX_DEPTH}. Explode it in your CAD program."
            )
        counts: Counter[str] = Counter()
        for entity, layer in self.entities(block, inherited):
            if entity.dxftype() != "INSERT":
                counts[layer] += 1
            elif (inner := self._block(entity)) is not None:
                for name, count in self._tally(inner, layer, depth + 1).items():
                    counts[name] += count * entity.mcount
        self._tallies[block.name, inherited] = counts
        return counts

    def _contents(self, block: Any, inherited: str, wanted: frozenset[str]) -> list[BaseGeometry]:
        key = (block.name, inherited, wanted)
        if key not in self._shapes:
            shapes: list[BaseGeometry] = []
            corners = 0
            for shape in self._draw(block, inherited, wanted):
                corners += shapely.count_coordinates(shape)
                if corners > MAX_CORNERS:
                    raise InputError(
                        f"the chosen layers have more than the limit of {MAX_CORNERS:,} corners. "
                        "Choose fewer layers, or split the drawing."
                    )
                shapes += [] if shape.is_empty else [shape]
            self._shapes[key] = shapes
        return self._shapes[key]

    def _draw(self, block: Any, inherited: str, wanted: frozenset[str]) -> Iterator[BaseGeometry]:
        for entity, layer in self.entities(block, inherited):
            if entity.dxftype() == "INSERT":
                # Freezing a reference's layer hides the whole block, whatever its own layers.
                if layer in wanted or layer not in self.frozen:
                    yield from self._inserted(entity, layer, wanted)
            elif layer in wanted and is_readable(entity):
                yield from shapes_of(entity)
            elif layer in wanted:
                self.unread[entity.dxftype()] += 1

    def _inserted(self, insert: Any, layer: str, wanted: frozenset[str]) -> Iterator[BaseGeometry]:
        block = insert.block()
        if block is None or not wanted & self._tallies[block.name, layer].keys():
            return
        if insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict():
            self.unread["XCLIP boundary"] += 1
        shapes = np.array(self._contents(block, layer, wanted), dtype=object)
        for matrix in placements(insert):
            yield from shapely.transform(shapes, lambda xy, m=matrix: xy @ m[:2, :2] + m[3, :2])  # type: ignore[misc]


def placements(insert: Any) -> Iterator[Floats]:
    """The 4 × 4 matrix, for row vectors, of a block reference or of each copy in its array."""
    for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
        matrix = np.array(list(copy.matrix44().rows()))
        if not (np.abs(matrix) < 1e15).all():
            raise ValueError("a block is inserted at an impossible place or scale")
        yield matrix
