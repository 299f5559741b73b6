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
from deployplan.io.frames import MAX_FILE_COORDINATE

# Blocks within blocks. Real drawings stay far below this, and a block may contain itself.
MAX_DEPTH = 32
# A limit on time and memory.
MAX_ENTITIES = 200_000
# Curves are cut finely at first, and thinned once the unit is known.
MAX_CORNERS = 5_000_000

# The layer whose entities take the layer of the block reference that inserts them.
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
        self.frozen = {self._name(layer.dxf.name) for layer in drawing.layers if layer.is_frozen()}
        off = {self._name(layer.dxf.name) for layer in drawing.layers if layer.is_off()}
        self.hidden = self.frozen | off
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
        """What a block draws, each with the layer that it ends up on.

        Annotations are left out, and so are points unless `points` asks for them.
        """
        # Library blocks come with stray layers; no part of a chair is a wall.
        is_furniture = "furn" in inherited.lower()
        skipped = ANNOTATIONS - {"POINT"} if points else ANNOTATIONS
        for entity in block:
            if entity.dxftype() in skipped:
                continue
            if not entity.dxf.is_supported("layer"):
                # The parser keeps an entity that it does not know as bare tags.
                name = self._name(entity.graphic_properties()["layer"])
            elif entity.dxf.invisible:
                continue
            else:
                name = self._name(entity.dxf.layer)
            yield entity, inherited if name == INHERITS or is_furniture else name

    def _block(self, insert: Any) -> Any:
        """The block that a reference inserts. One that is not in this file is noted as missing."""
        block = insert.block()
        if block is None or block.block_record.is_xref:
            self.missing_blocks.add(plain_text(insert.dxf.name))
        return block

    def _tally(self, block: Any, inherited: str, depth: int) -> Counter[str]:
        """The entities on each layer, with the blocks within this one expanded.

        Each block is counted once, so that blocks of blocks of blocks cost nothing to refuse.
        """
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
        """A block's shapes on the wanted layers, in its own coordinates; made once for all uses."""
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
                if not shape.is_empty:
                    shapes.append(shape)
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
            yield from _placed(shapes, matrix)


def _placed(shapes: np.ndarray, matrix: Floats) -> np.ndarray:
    """The shapes moved by one of the `placements`, as seen from above."""
    return np.asarray(shapely.transform(shapes, lambda xy: xy @ matrix[:2, :2] + matrix[3, :2]))


def placements(insert: Any) -> Iterator[Floats]:
    """The 4 × 4 matrix, for row vectors, of a block reference or of each copy in its array."""
    for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
        matrix = np.array(list(copy.matrix44().rows()))
        if not (np.abs(matrix) < MAX_FILE_COORDINATE).all():
            raise ValueError("a block is inserted at an impossible place or scale")
        yield matrix
