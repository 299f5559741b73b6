"""Anchors in a drawing: points, circles and blocks, found as a plan's walls are."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.reading import check_format_version
from deployplan.core.version import FORMAT_VERSION
from deployplan.geometry.layout import MAX_POINTS
from deployplan.io import dxf_file
from deployplan.io.dxf_layers import INHERITS, Layers, placements
from deployplan.io.frames import DEGREES, Scaled, length_unit
from deployplan.io.layer_names import chosen, has_word, inventory, names_of
from deployplan.io.layouts.listing import ID, Entry, Listing, listings_of
from deployplan.io.layouts.to_dxf import APPLICATION, BINARY_DATA, UNITS_VARIABLE, VERSION_VARIABLE
from deployplan.scenario.field import find_field
from deployplan.scenario.reading_options import LayoutOptions

# Builders have anchors too, and a drawing has things that are about ours without being any.
_NOT_ANCHOR = re.compile(
    r"\w*bolts?|rods?|plates?|screws?|ties?|rebar|dowels?|wedge|concrete|struct\w*|soil|rock|"
    r"labels?|te?xt|dims?|anno\w*|notes?|legend|coverage|ranges?|radius|"
    r"old|demo\w*|removed|deleted|obsolete|superseded|rejected"
)
# A block with such a name holds several anchors.
_PLURAL = re.compile(r"anchors|array|group|grid|layout|set\b|row\b", re.I)
# A block whose markers all lie this near its base point, in metres, is one anchor's symbol.
_SYMBOL_RADIUS = 1.0
# The entities that can mark an anchor. Where several share a place, the earliest kind is kept.
_KINDS = ("POINT", "INSERT", "CIRCLE")


class Marker(NamedTuple):
    """Something drawn at one point. `block` is the name of the block that it is, if it is one."""

    xyz: Floats
    kind: str
    layer: str
    block: str = ""
    name: str | None = None


def dxf_listings(path: Path, unit: str, options: LayoutOptions) -> list[Listing]:
    """The markers on layers, or of blocks, named for anchors; or else a file's bare points."""
    drawing = dxf_file.open_drawing(path)
    custom = drawing.header.custom_vars
    check_format_version(custom.get(VERSION_VARIABLE, str(FORMAT_VERSION)), path)
    stated = DEGREES if custom.get(UNITS_VARIABLE) == DEGREES else dxf_file.stated_unit(drawing)
    if stated and not options.layout_units:
        unit = stated
    frame = Scaled(length_unit(unit))
    exported = custom.has_tag(VERSION_VARIABLE)
    with dxf_file.parsing(path):
        finder = _AnchorFinder(drawing, _SYMBOL_RADIUS / frame.metres, options.layout_layers)
        markers = finder.anchors()
    xyz = frame.to_local(np.array([marker.xyz for marker in markers]))
    # A flat drawing says nothing of heights.
    flat = not xyz[:, 2].any() and not exported
    names = [marker.name for marker in markers]
    ids = _without_repeats(names)
    entries = [
        Entry(f"anchor {number}", name, x, y, None if flat else z)
        for number, (name, (x, y, z)) in enumerate(zip(ids, xyz.tolist(), strict=True), 1)
    ]
    warnings = finder.warnings(markers, exported)
    if ids != names:
        warnings.append("Anchors that repeat another's id were numbered instead.")
    return listings_of(entries, unit, stated is not None, warnings)


def _without_repeats(names: Sequence[str | None]) -> list[str | None]:
    """Each name only where it first stands. A point copied in a CAD program keeps its hidden id."""
    seen: set[str | None] = set()
    ids = []
    for name in names:
        ids.append(None if name in seen else name)
        seen.add(name)
    return ids


def _is_other_anchor(name: str) -> bool:
    """Whether the name rules out a radio anchor. `S-` begins the AIA's structural layers."""
    return has_word(name, _NOT_ANCHOR) or name.upper().startswith("S-")


def _is_anchor_name(name: str) -> bool:
    return "anchor" in name.lower() and not _is_other_anchor(name)


class _AnchorFinder:
    """Finds the markers in a drawing that stand for anchors.

    `patterns` choose the layers; without them, the names of layers and blocks do.
    `symbol_radius` is in the drawing's unit.
    """

    def __init__(self, drawing: Any, symbol_radius: float, patterns: str | None) -> None:
        self._space = dxf_file.model_space(drawing)
        self._symbol_radius = symbol_radius
        self._patterns = patterns
        self._layers = Layers(drawing)
        blocks = [block for block in drawing.blocks if not block.is_any_layout]
        self._marker_counts = Counter(
            layer
            for block in (self._space, *blocks)
            for entity, layer in self._layers.entities(block, INHERITS, points=True)
            if entity.dxftype() in _KINDS
        )
        self._found = (
            f"The layers with points, circles or blocks are {inventory(self._marker_counts)}."
        )
        self._anchor_layers = self._choose_layers()
        self._blocks: dict[tuple[str, str], list[Marker]] = {}
        self._doubtful_blocks: set[str] = set()

    def _choose_layers(self) -> set[str]:
        if self._patterns:
            return chosen(self._patterns, self._marker_counts, "layout_layers", self._found)
        named = set(filter(_is_anchor_name, self._marker_counts))
        kinds = {entity.dxftype() for entity in self._space}
        if not named and kinds <= {"POINT", "TEXT", "MTEXT"}:
            # A file of nothing but points and their labels is a layout, whatever its layers.
            return {layer for layer in self._marker_counts if not _is_other_anchor(layer)}
        return named

    def anchors(self) -> list[Marker]:
        """One for each place, since an anchor may be drawn as a point with circles round it."""
        markers = sorted(self._within(self._space, INHERITS), key=lambda m: _KINDS.index(m.kind))
        if not markers:
            hidden = self._layers.hidden & self._anchor_layers
            thaw = f" Frozen or off, and so not read: {names_of(hidden)}." if hidden else ""
            raise InputError(
                "no anchors were found. Put points, blocks or circles on a layer named ANCHORS, "
                f"or name their layers with layout_layers. {self._found}{thaw}"
            )
        first_at: dict[tuple[float, ...], Marker] = {}
        anchors = []
        for marker in markers:
            first = first_at.setdefault(tuple(marker.xyz[:2].round(9)), marker)
            # Two points or two blocks at one place are two anchors, one above the other.
            stacked = marker.kind == first.kind and marker.kind != "CIRCLE"
            if marker is first or stacked:
                anchors.append(marker)
        return anchors

    def warnings(self, markers: Sequence[Marker], exported: bool) -> list[str]:
        """Which layers were taken, unless the file is just as deployplan `exported` it."""
        taken = Counter(marker.layer for marker in markers)
        left = {layer for layer in self._marker_counts if "anchor" in layer.lower()} - taken.keys()
        hidden = left & self._layers.hidden
        remarks = []
        if hidden:
            remarks.append(f"Frozen or off, and so left out: {names_of(hidden)}.")
        if left - hidden:
            remarks.append(f"Also left out: {names_of(left - hidden)}.")
        if self._doubtful_blocks:
            blocks = names_of(self._doubtful_blocks)
            remarks.append(f"Each copy of {blocks} is one anchor, though it has marks far apart.")
        if self._layers.missing_blocks:
            blocks = names_of(self._layers.missing_blocks)
            remarks.append(f"External references are not read: {blocks}.")
        if exported and len(taken) == 1 and not remarks:
            return []
        opening = f"Anchors were taken from the layers {inventory(taken)}."
        return [" ".join([opening, *remarks, "Set layout_layers to choose otherwise."])]

    def _within(self, block: Any, inherited: str) -> list[Marker]:
        """The anchors that a block shows, in its own coordinates; found once for all its copies."""
        if (block.name, inherited) not in self._blocks:
            markers: list[Marker] = []
            for entity, layer in self._layers.entities(block, inherited, points=True):
                kind = entity.dxftype()
                if kind == "INSERT" and layer not in self._layers.frozen:
                    markers += self._inserted(entity, layer)
                elif kind in ("POINT", "CIRCLE") and self._marks_anchor(layer):
                    markers.append(Marker(_position(entity), kind, layer, name=_name(entity)))
                _check_count(len(markers))
            self._blocks[block.name, inherited] = markers
        return self._blocks[block.name, inherited]

    def _marks_anchor(self, layer: str, block: str = "") -> bool:
        """Whether a marker is an anchor, by its layer or by the name of the block that it is."""
        if layer in self._layers.hidden:
            return False
        by_block = not self._patterns and _is_anchor_name(block) and not _is_other_anchor(layer)
        return by_block or layer in self._anchor_layers

    def _inserted(self, insert: Any, layer: str) -> Iterator[Marker]:
        """A block is one anchor's symbol, or else holds anchors as a group or an array does."""
        block = insert.block()
        name = dxf_file.plain_text(insert.dxf.name)
        if block is None or block.block_record.is_xref or _is_other_anchor(name):
            return
        inner = self._within(block, layer)
        base = np.array(block.base_point)
        if self._marks_anchor(layer, name) and self._is_symbol(insert, name, inner, base):
            parts = {shown for _, shown in self._layers.entities(block, layer, points=True)}
            # Nothing shows of a symbol whose parts are all on hidden layers.
            visible = not parts or parts - self._layers.hidden
            inner = [Marker(base, "INSERT", layer, name, _name(insert))] if visible else []
        if not inner:
            return
        _check_count(len(inner) * insert.mcount)
        for matrix in placements(insert):
            for marker in inner:
                yield marker._replace(xyz=marker.xyz @ matrix[:3, :3] + matrix[3, :3])

    def _is_symbol(self, insert: Any, name: str, inner: Sequence[Marker], base: Floats) -> bool:
        """Whether a block with the markers `inner` draws one anchor, and not a group of them."""
        scale = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale))
        distances = (np.hypot(*(marker.xyz - base)[:2]) * scale for marker in inner)
        anchor_blocks = [marker for marker in inner if _is_anchor_name(marker.block)]
        if all(distance <= self._symbol_radius for distance in distances):
            return len(anchor_blocks) < 2
        singular = _is_anchor_name(name) and not _PLURAL.search(name)
        if singular and len(inner) > 1 and not anchor_blocks:
            self._doubtful_blocks.add(name)
            return True
        return False


def _check_count(markers: int) -> None:
    if markers > MAX_POINTS:
        raise InputError(
            f"it has over the limit of {MAX_POINTS:,} anchors once its blocks are expanded. "
            "Choose fewer layers with layout_layers."
        )


def _position(entity: Any) -> Floats:
    if entity.dxftype() == "POINT":
        return np.array(entity.dxf.location)
    return np.array(entity.ocs().to_wcs(entity.dxf.center))


def _name(entity: Any) -> str | None:
    """The id that deployplan hid in the entity, or else that in a block's attributes."""
    if entity.has_xdata(APPLICATION):
        tags = entity.get_xdata(APPLICATION)
        data = b"".join(tag.value for tag in tags if tag.code == BINARY_DATA)
        return data.decode("utf-8", "replace")
    attributes = {each.dxf.tag: each.dxf.text for each in getattr(entity, "attribs", ())}
    ids = (text for tag, text in attributes.items() if find_field(tag, [ID]))
    return dxf_file.plain_text(next(ids, "")) or None
