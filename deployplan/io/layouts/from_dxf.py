"""Anchors in a drawing: points, circles and blocks, found as a plan's walls are."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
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
from deployplan.io.frames import DEGREES, length_unit, metres_in
from deployplan.io.layer_names import chosen, has_word, inventory, names_of
from deployplan.io.layouts.listing import ID, Entry, Listing, listings_of
from deployplan.io.layouts.to_dxf import APPLICATION, UNITS_VARIABLE, VERSION_VARIABLE
from deployplan.scenario.field import find_field
from deployplan.scenario.reading_options import LayoutOptions

# Builders have anchors too, and a drawing has things that are about ours without being any.
_NOT_ANCHOR = re.compile(
    r"\w*bolts?|rods?|plates?|screws?|ties?|rebar|dowels?|wedge|concrete|struct\w*|soil|rock|"
    r"labels?|te?xt|dims?|anno\w*|notes?|legend|coverage|ranges?|radius|"
    r"old|demo\w*|removed|deleted|obsolete|superseded|rejected"
)
_PLURAL = re.compile(r"anchors|array|group|grid|layout|set\b|row\b", re.I)
# A block whose markers all lie this near its base point, in metres, is one anchor's symbol.
_SYMBOL_RADIUS = 1.0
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
    unit = stated if stated and not options.layout_units else unit
    scale, exported = metres_in(length_unit(unit)), custom.has_tag(VERSION_VARIABLE)
    with dxf_file.parsing(path):
        finder = _Finder(drawing, _SYMBOL_RADIUS / scale, options.layout_layers)
        markers = finder.anchors()
    xyz = np.array([marker.xyz for marker in markers])
    xyz = xyz if scale == 1 else np.round(xyz * scale, 9)
    # A flat drawing says nothing of heights.
    flat = not xyz[:, 2].any() and not exported
    # A point copied in a CAD program keeps its hidden id.
    names = [marker.name for marker in markers]
    first = {name: index for index, name in reversed(list(enumerate(names)))}
    ids = [name if first[name] == index else None for index, name in enumerate(names)]
    entries = [
        Entry(f"anchor {number}", name, x, y, None if flat else z)
        for number, (name, (x, y, z)) in enumerate(zip(ids, xyz.tolist(), strict=True), 1)
    ]
    warnings = finder.warnings(markers, as_expected=exported)
    if ids != names:
        warnings.append("Anchors that repeat another's id were numbered instead.")
    return listings_of(entries, unit, stated is not None, warnings)


def _is_other_anchor(name: str) -> bool:
    return has_word(name, _NOT_ANCHOR) or name.upper().startswith("S-")


def _is_anchor_name(name: str) -> bool:
    return "anchor" in name.lower() and not _is_other_anchor(name)


class _Finder:
    """`patterns` choose the layers; without them, names do. `radius` is in the drawing's unit."""

    def __init__(self, drawing: Any, radius: float, patterns: str | None) -> None:
        self._space, self._radius, self._patterns = dxf_file.model_space(drawing), radius, patterns
        self._layers = layers = Layers(drawing)
        self._drawn = Counter(
            layer
            for block in (self._space, *(b for b in drawing.blocks if not b.is_any_layout))
            for entity, layer in layers.entities(block, INHERITS, points=True)
            if entity.dxftype() in _KINDS
        )
        self._found = f"The layers with points, circles or blocks are {inventory(self._drawn)}."
        self._named = set(filter(_is_anchor_name, self._drawn))
        if patterns:
            self._named = chosen(patterns, self._drawn, "layout_layers", self._found)
        elif not self._named and {e.dxftype() for e in self._space} <= {"POINT", "TEXT", "MTEXT"}:
            self._named = {layer for layer in self._drawn if not _is_other_anchor(layer)}
        self._blocks: dict[tuple[str, str], list[Marker]] = {}
        self._doubtful: set[str] = set()

    def anchors(self) -> list[Marker]:
        """One for each place, since an anchor may be drawn as a point with circles round it."""
        markers = sorted(self._within(self._space, INHERITS), key=lambda m: _KINDS.index(m.kind))
        if not markers:
            hidden = self._layers.hidden & self._named
            thaw = f" Frozen or off, and so not read: {names_of(hidden)}." if hidden else ""
            raise InputError(
                "no anchors were found. Put points, blocks or circles on a layer named ANCHORS, "
                f"or name their layers with layout_layers. {self._found}{thaw}"
            )
        first: dict[tuple[float, ...], Marker] = {}
        return [
            marker
            for marker in markers
            if (there := first.setdefault(tuple(marker.xyz[:2].round(9)), marker)) is marker
            or there.kind == marker.kind != "CIRCLE"
        ]

    def warnings(self, markers: Sequence[Marker], as_expected: bool) -> list[str]:
        """Which layers were taken, unless this is plainly one of our own exports."""
        taken = Counter(marker.layer for marker in markers)
        left = {layer for layer in self._drawn if "anchor" in layer.lower()} - taken.keys()
        hidden = left & self._layers.hidden
        notes = [f"Anchors were taken from the layers {inventory(taken)}."]
        for names, note in (
            (hidden, "Frozen or off, and so left out: {}."),
            (left - hidden, "Also left out: {}."),
            (self._doubtful, "Each copy of {} is one anchor, though it has marks far apart."),
            (self._layers.missing_blocks, "External references are not read: {}."),
        ):
            if names:
                notes.append(note.format(names_of(names)))
        if as_expected and len(taken) == len(notes) == 1:
            return []
        return [" ".join([*notes, "Set layout_layers to choose otherwise."])]

    def _within(self, block: Any, inherited: str) -> list[Marker]:
        """The anchors that a block shows, in its own coordinates; found once for all its copies."""
        if (block.name, inherited) not in self._blocks:
            markers: list[Marker] = []
            for entity, layer in self._layers.entities(block, inherited, points=True):
                if entity.dxftype() == "INSERT" and layer not in self._layers.frozen:
                    markers += self._inserted(entity, layer)
                elif entity.dxftype() in ("POINT", "CIRCLE") and self._shows(layer, ""):
                    markers.append(
                        Marker(_position(entity), entity.dxftype(), layer, "", _name(entity))
                    )
                _check_count(len(markers))
            self._blocks[block.name, inherited] = markers
        return self._blocks[block.name, inherited]

    def _shows(self, layer: str, block: str) -> bool:
        by_block = not self._patterns and _is_anchor_name(block) and not _is_other_anchor(layer)
        return layer not in self._layers.hidden and (by_block or layer in self._named)

    def _inserted(self, insert: Any, layer: str) -> Iterator[Marker]:
        """A block is one anchor's symbol, or else holds anchors as a group or an array does."""
        block, name = insert.block(), dxf_file.plain_text(insert.dxf.name)
        if block is None or block.block_record.is_xref or _is_other_anchor(name):
            return
        inner = self._within(block, layer)
        base = np.array(block.base_point)
        if self._shows(layer, name) and self._is_symbol(insert, name, inner, base):
            parts = {shown for _, shown in self._layers.entities(block, layer, points=True)}
            # Nothing shows of a symbol whose parts are all on hidden layers.
            visible = not parts or parts - self._layers.hidden
            inner = [Marker(base, "INSERT", layer, name, _name(insert))] if visible else []
        _check_count(len(inner) * insert.mcount)
        for matrix in placements(insert) if inner else ():
            yield from (m._replace(xyz=m.xyz @ matrix[:3, :3] + matrix[3, :3]) for m in inner)

    def _is_symbol(self, insert: Any, name: str, inner: Sequence[Marker], base: Floats) -> bool:
        scale = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale))
        if all(np.hypot(*(marker.xyz - base)[:2]) * scale <= self._radius for marker in inner):
            return sum(_is_anchor_name(marker.block) for marker in inner) < 2
        singular = _is_anchor_name(name) and not _PLURAL.search(name)
        if singular and len(inner) > 1 and not any(_is_anchor_name(m.block) for m in inner):
            self._doubtful.add(name)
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
    if entity.has_xdata(APPLICATION):
        data = b"".join(tag.value for tag in entity.get_xdata(APPLICATION) if tag.code == 1004)
        return data.decode("utf-8", "replace")
    attributes: Mapping[str, str] = {a.dxf.tag: a.dxf.text for a in getattr(entity, "attribs", ())}
    named = (text for tag, text in attributes.items() if find_field(tag, [ID]))
    return dxf_file.plain_text(next(named, "")) or None
