"""Finding the table in a file: its sheet or separator, its header row and its columns."""

import dataclasses
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from deployplan.core.errors import InputError, Problem, closest, quoted
from deployplan.core.words import listed
from deployplan.io.tables.cells import plain_value
from deployplan.io.tables.grid import MAX_COLUMNS, Grid, Line, column_letters, is_blank, too_wide
from deployplan.io.tables.headers import HeaderReader, Heading, heading_for
from deployplan.scenario.field import Field, spelling

HEADER_WITHIN = 100

_NUMBER = re.compile(r"\s*[-+]?\d*[.,]?\d+\s*")


@dataclass(frozen=True)
class TableColumn:
    """`unit` is the one its header states, or "". `field` is None if the header names none."""

    header: str
    index: int
    field: Field | None = None
    unit: str = ""


@dataclass(frozen=True)
class Found:
    """The most header-like row of a grid; `score` counts the fields it names."""

    grid: Grid
    header: Line
    score: int

    @property
    def is_header(self) -> bool:
        """Whether it could be one, whatever it names."""
        return _filled(self.header[1]) > 1 and not _numbers(self.header[1])


class Locator:
    """Looks for `fields`; `headers` gives, by field name, the header of a column the user chose.

    With `optional` fields, the caller works out what the table holds. A header that names no field
    is then taken too, and what is wrong with such a field's columns is only kept in `doubts`.
    """

    def __init__(
        self, fields: Sequence[Field], headers: Mapping[str, str], optional: Sequence[Field] = ()
    ) -> None:
        self.fields = fields = (*fields, *optional)
        self.headers, self._optional = headers, optional
        self.doubts: dict[str, Problem] = {}
        self.reader = HeaderReader([field for field in fields if field.name not in headers])
        self.chosen = {
            field.name: HeaderReader(
                [dataclasses.replace(field, name=headers[field.name], aliases=())]
            )
            for field in fields
            if field.name in headers
        }

    def find(self, grids: Sequence[Grid], sheet: str | None) -> tuple[Found, list[str]]:
        """The table, and a warning if other sheets could have been meant."""
        found = [self._best_row(grid) for grid in _eligible(grids, sheet)]
        if any(each.score > 1 and each.grid.separator != " " for each in found):
            # Split at spaces, a title can seem to name more fields than the header does.
            found = [each for each in found if each.grid.separator != " "]
        best = max(found, key=lambda each: (each.score, _spread(each)))
        if not best.score and not (self._optional and best.is_header):
            raise self._no_header(found)
        if best.grid.separator or best.grid.keyed or not best.score:
            return best, []
        first, *rivals = [each for each in found if 2 * each.score > best.score]
        if not rivals:
            return first, []
        names = listed([repr(each.grid.sheet) for each in rivals])
        return first, [f"Only {first.grid.title} was read, not {names}. Choose with --sheet."]

    def _heading(self, header: object) -> Heading | None:
        for field in self.fields:
            if field.name in self.chosen and (named := self.chosen[field.name].read(header)):
                stated = named.unit if named.understood else ""
                return Heading(field, stated or heading_for(str(header), field).unit)
        return self.reader.read(header)

    def score(self, cells: Sequence[object]) -> int:
        """How many fields a row names."""
        return len({heading.field.name for heading in map(self._heading, cells) if heading})

    def _best_row(self, grid: Grid) -> Found:
        """With no field named, the widest row of text before the numbers begin."""
        best, widest_text, in_data = Found(grid, (0, []), 0), 0, False
        lines = (line for line in grid.lines() if not all(map(is_blank, line[1])))
        try:
            for line in itertools.islice(lines, 1 if grid.keyed else HEADER_WITHIN):
                cells = line[1][:MAX_COLUMNS]
                score, numbers, width = self.score(cells), _numbers(cells), _filled(cells)
                # Whole numbers can be anchors' ids, in a header that names fields too.
                measures = score < 2 or not all(text.strip().isdigit() for text in numbers)
                if numbers and measures and width <= widest_text:
                    in_data = True
                    continue
                wider = not (numbers or in_data or best.score) and width > widest_text
                if score > best.score or wider or not best.header[1]:
                    best = Found(grid, line, score)
                widest_text = widest_text if numbers else max(widest_text, width)
        except InputError:
            # Text split the wrong way may well seem to have an open quote.
            if grid.separator is None:
                raise
        return best

    def _no_header(self, found: Sequence[Found]) -> InputError:
        widest = max(found, key=_spread)
        names = [self.headers.get(field.name, field.name) for field in self.fields]
        wanted = listed(names) if len(names) <= 8 else ", ".join(names[:8]) + " and so on"
        first = ", ".join(str(cell) for cell in widest.header[1] if not is_blank(cell))
        seen = f" It begins with {quoted(first)}." if first else ""
        where = widest.grid.title if len(found) == 1 else widest.grid.source
        fault = "no header row with a known column" if widest.is_header else "no header row"
        return InputError(f"{where}: {fault} was found.{seen} Name the columns: {wanted}.")

    def columns(self, found: Found) -> list[TableColumn]:
        """One for each cell of the header. Only records may give a field in several columns."""
        if len(found.header[1]) > MAX_COLUMNS:
            raise too_wide(found.grid.source)
        headers = [header_text(cell) for cell in found.header[1]]
        columns = [TableColumn(header, index) for index, header in enumerate(headers)]
        claims: dict[Field, list[tuple[int, Heading]]] = {}
        for index, header in enumerate(headers):
            if heading := self._heading(header):
                claims.setdefault(heading.field, []).append((index, heading))
        problems = [
            _not_found(found.grid, self.headers[field.name], headers)
            for field in self.fields
            if field.name in self.headers and field not in claims
        ]
        for field, claim in claims.items():
            kept = _strongest(claim, headers, self.headers.get(field.name))
            faults = _claim_problems(found, kept, headers)
            if faults and field in self._optional and field.name not in self.headers:
                self.doubts[field.name] = faults[0]
                continue
            problems += faults
            for index, heading in kept:
                columns[index] = TableColumn(headers[index], index, field, heading.unit)
        if problems:
            raise InputError.of(problems)
        return columns


def header_text(cell: object) -> str:
    """A header on one line."""
    return "" if is_blank(cell) else " ".join(str(plain_value(cell)).split())


def _filled(cells: Sequence[object]) -> int:
    return sum(not is_blank(cell) for cell in cells)


def _numbers(cells: Sequence[object]) -> list[str]:
    texts = (str(plain_value(cell)) for cell in cells)
    return [text for text in texts if _NUMBER.fullmatch(text)]


def _spread(found: Found) -> int:
    """Breaks a tie between separators. A space splits any header, so it counts least."""
    grid = found.grid
    return int(found.is_header) if grid.separator in (" ", None) else len(found.header[1])


def _eligible(grids: Sequence[Grid], sheet: str | None) -> Sequence[Grid]:
    if not grids:
        raise InputError("The file holds no table. Save the table as xlsx or CSV.")
    if sheet is None:
        return [grid for grid in grids if not grid.hidden] or grids
    sheets = [grid for grid in grids if grid.sheet is not None]
    if not sheets:
        raise InputError(f"{grids[0].source} has no sheets. Leave out --sheet.")
    for normal in (str, lambda name: str(name).strip().casefold()):
        if named := [grid for grid in sheets if normal(grid.sheet) == normal(sheet)]:
            return named[:1]
    if sheet in map(str, range(1, len(sheets) + 1)):
        return [sheets[int(sheet) - 1]]
    names = listed([repr(grid.sheet) for grid in sheets], "or")
    raise InputError(f"{grids[0].source} has no sheet {quoted(sheet)}. Choose {names}.")


def _strongest(
    claim: list[tuple[int, Heading]], headers: Sequence[str], chosen: str | None
) -> list[tuple[int, Heading]]:
    """Of the columns that seem to hold one field, those that cannot be told apart."""
    field = claim[0][1].field
    claim = [each for each in claim if headers[each[0]] == chosen] or claim
    if field.dimension is None and not field.choices:
        # Labels are harmless: with both `id` and `name`, the field's own name wins.
        for name in (field.name, *field.aliases):
            if same := [each for each in claim if spelling(headers[each[0]]) == spelling(name)]:
                return same
    return [each for each in claim if each[1].understood] or claim


def _claim_problems(
    found: Found, claim: list[tuple[int, Heading]], headers: Sequence[str]
) -> list[Problem]:
    grid, row = found.grid, found.header[0]
    (index, heading), *others = claim
    field = heading.field
    if field.dimension and not heading.understood:
        message = (
            f"in the header {quoted(headers[index])}, {quoted(heading.unit)} is not a unit of "
            f"{field.name}. Use {field.dimension.hint}, or remove it."
        )
        return [Problem(f"{grid.place(row, index)}: {message}", field.name)]
    if others and not (grid.keyed and all(other == heading for _, other in others)):
        second = others[0][0]
        where = "" if grid.keyed else f" in {column_letters(index)}{row}"
        message = (
            f"{quoted(headers[second])} and {quoted(headers[index])}{where} are duplicate "
            f"columns: both give {field.name}. Remove or rename one."
        )
        return [Problem(f"{grid.place(row, second)}: {message}", field.name)]
    return []


def _not_found(grid: Grid, wanted: str, headers: Sequence[str]) -> Problem:
    guess = closest(wanted, headers)
    present = listed([quoted(header) for header in headers if header][:30])
    remedy = f"Did you mean {guess!r}?" if guess else f"The columns are {present}."
    return Problem(f"{grid.title} has no column {quoted(wanted)}. {remedy}")
