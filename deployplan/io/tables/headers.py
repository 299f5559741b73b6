"""Which field a column's header names, and in what unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from deployplan.scenario.field import Field, spelling

# Longer text is a remark, and is not worth matching.
_MAX_LENGTH = 120
# The longest ending that `stems` takes for a unit, such as `feet`.
_MAX_UNIT_LENGTH = 4
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# Where a unit may begin, as in `x_mm`, `range in ft`, `rangeCm` or `outage%`.
_BREAK = re.compile(r"[\s_,/:.-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z])|(?=[%‰$€£¥'\"′])")
# Units that are no letters, and so are lost in a header's `spelling`.
_SIGN = re.compile(r"""[%‰°$€£¥₹₩]|(?<=[(\[])['"′]+(?=[)\]])""")
# These number the rows, and are not the alias N.
_NUMBERING = ("N°", "N.", "N #", "N.°")
# Remarks in brackets that say nothing about the unit.
_REMARKS = {"", "1", "01", "count", "number", "no", "pcs", "qty", "optional", "required", "rms"}


class Heading(NamedTuple):
    """`unit` is "" when none is stated. `understood` is False if the brackets hold no unit."""

    field: Field
    unit: str = ""
    understood: bool = True


class HeaderReader:
    """Recognises the headers of a set of fields."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields: dict[str, Field] = {}
        for field in fields:
            for name in field.names:
                self._fields.setdefault(spelling(name), field)
        self._seen: dict[str, Heading | None] = {}

    def read(self, header: object) -> Heading | None:
        """The field and unit in `Accuracy (cm)`, `d_max [ft]`, `x_mm` or `Max outage %`."""
        if not isinstance(header, str) or len(header) > _MAX_LENGTH:
            return None
        if header not in self._seen:
            self._seen[header] = self._read(_tidy(header))
        return self._seen[header]

    def _read(self, header: str) -> Heading | None:
        if header.upper() in _NUMBERING:
            return None
        # `sigma_1m` ends like a unit, so the whole header comes first; but it may end in `%`.
        if field := self._fields.get(spelling(header)):
            if field.dimension and (sign := _SIGN.search(header)):
                return Heading(field, sign[0], understood=is_unit(sign[0], field))
            return Heading(field)
        for name, unit in _splits(header):
            field = self._fields.get(spelling(name))
            if field and is_unit(unit, field):
                return Heading(field, unit)
        if field := self._fields.get(spelling(_BRACKETS.sub("", header))):
            return _with_remarks(field, _BRACKETS.findall(header))
        return None


def heading_for(header: str, field: Field) -> Heading:
    """The heading of a column that the user has named as `field`'s, whatever it is called."""
    header = _tidy(header)
    for _, unit in _splits(header):
        if is_unit(unit, field):
            return Heading(field, unit)
    return Heading(field)


def stems(header: str) -> list[str]:
    """The header's spelling, whole and without each ending that might be a unit."""
    header = _tidy(header)[:_MAX_LENGTH]
    names = [header, *(name for name, unit in _splits(header) if len(unit) <= _MAX_UNIT_LENGTH)]
    return [spelling(name) for name in (*names, _BRACKETS.sub("", header))]


def is_unit(text: str, field: Field) -> bool:
    """Whether `text` is one of the units that `field` can be given in."""
    named = text.strip(" .^")
    return bool(named and field.dimension and field.dimension.factor(named) is not None)


def bare_unit(text: str) -> str:
    """`cm` from `(cm)` or `[in cm]`."""
    return re.sub(r"^in\s+", "", text.strip().strip("()[]{}").strip())


def _tidy(header: str) -> str:
    """On one line, without the star or colon that a form puts after a label."""
    return " ".join(unicodedata.normalize("NFKC", header).split()).rstrip("*: ")


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Each way of cutting the header into a name and what follows it, longest ending first."""
    for match in _BRACKETS.finditer(header):
        yield header[: match.start()] + header[match.end() :], bare_unit(match[1])
    for match in _BREAK.finditer(header):
        if match.start():
            yield header[: match.start()], header[match.end() :]


def _with_remarks(field: Field, remarks: list[str]) -> Heading:
    """The heading of a field whose name has `remarks` in brackets: at most one may be a unit."""
    harmless = _REMARKS | {spelling(name) for name in field.names}
    units = [unit for unit in map(bare_unit, remarks) if is_unit(unit, field)]
    unknown = [
        remark
        for remark in remarks
        if bare_unit(remark) not in units and (spelling(remark) not in harmless or "%" in remark)
    ]
    if field.dimension and (unknown or len(units) > 1):
        return Heading(field, " ".join(unknown or units), understood=False)
    return Heading(field, units[0] if units else "")
