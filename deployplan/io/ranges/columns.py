"""The columns that a range log can have, and reading their cells."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.io.layouts.listing import LATITUDE, LONGITUDE
from deployplan.io.tables.cells import plain_value
from deployplan.io.tables.reader import TableSource, read_table
from deployplan.scenario.field import Field, spelling
from deployplan.scenario.reading_options import LogOptions
from deployplan.scenario.units import LENGTH

MAX_READINGS = 2_000_000

_NOUNS = ("distance", "range", "dist", "d", "rng")
_TRUE = [
    "true",
    "truth",
    "ground_truth",
    "gt",
    "actual",
    "real",
    "reference",
    "ref",
    "surveyed",
    "nominal",
    "expected",
]
_MEASURED = [
    "measured",
    "measurement",
    "reading",
    "estimated",
    "reported",
    "uwb",
    "observed",
]
# Alone, these would say too little.
_MEASURED_PREFIXES = [*_MEASURED, "meas", "est", "raw"]


def _paired(words: Sequence[str], nouns: Sequence[str]) -> tuple[str, ...]:
    """Each word with each noun, in both orders."""
    pairs = itertools.product(words, nouns)
    return tuple(name for word, noun in pairs for name in (word + noun, noun + word))


def _length(name: str, *aliases: str, example: str = "12.5") -> Field:
    return Field(name, "", LENGTH, -1e12, 1e12, aliases=aliases, example=example)


def _label(name: str, aliases: str) -> Field:
    """Of several columns that go by these names, the first named is taken."""
    return Field(name, "", aliases=tuple(aliases.split()))


MEASURED = _length(
    "measured", *_MEASURED[1:], *_paired(_MEASURED_PREFIXES, _NOUNS), example="12.56"
)
_NLOS = _label("nlos", "is_nlos nlos_flag blocked is_blocked obstructed")
_FIELDS = (
    dataclasses.replace(_length("true", *_TRUE[1:], *_paired(_TRUE, _NOUNS)), minimum=0),
    MEASURED,
    _label("link", "link_id link_name pair pair_id"),
    _NLOS,
    _label("los", "is_los los_flag line_of_sight los_nlos nlos_los"),
)
_TAG_WORDS = [*_TRUE, "tag", "tag_true", "tag_pos", "rover", "robot", "mocap"]
_OPTIONAL = (
    _length("distance", "range", "dist", "rng", "rtt"),
    _length("error", "err", "ranging_error", *_paired(("error", "err"), _NOUNS)),
    *(_length(f"tag_{axis}", *_paired(_TAG_WORDS, axis)) for axis in "xyz"),
    *(_length(axis, *_paired(("pos", "position", "point", "coord"), axis)) for axis in "xyz"),
    *(_length(f"anchor_{axis}", *_paired(("anchor", "ap", "beacon"), axis)) for axis in "xyz"),
    LONGITUDE,
    LATITUDE,
    _label(
        "anchor",
        "anchor_id anchor_name anchor_address anchor_no ap ap_id access_point beacon beacon_id "
        "responder responder_id bssid base_station node node_id address to to_id rx receiver id",
    ),
    _label(
        "point",
        "point_id point_name test_point survey_point location location_id position position_id "
        "place station spot tp from from_id tx transmitter",
    ),
    _label("tag", "tag_id tag_name initiator"),
    _label(
        "fix",
        "fix_id fix_no fix_number epoch scan burst round cycle sample seq sequence "
        "time timestamp time_s t t_s time_ms t_ms stamp datetime",
    ),
)
_MISSING = {"nan", "na", "null", "none", "inf", "infinity", ""}
_YES = {"1", "true", "yes", "y", "x", "ja", "wahr"}
_NO = {"0", "false", "no", "n", "nein", "falsch"}
_SIGHT = {"nlos": True, "blocked": True, "los": False, "clear": False}


class LogTable:
    """A table of readings, without any total under it. `warnings` gathers what was assumed."""

    def __init__(self, source: TableSource, options: LogOptions) -> None:
        self.options = options
        self.unit = options.unit or ""
        headers = {
            f"tag_{name}" if name in "xyz" else name: header
            for name, header in options.headers.items()
            if not (name == "measured" and "*" in header)
        }
        table = read_table(
            source,
            _FIELDS,
            optional=_OPTIONAL,
            max_rows=MAX_READINGS,
            sheet=options.sheet,
            headers=headers,
        )
        self.table = table
        self._labels: dict[str, tuple[list[str], Ints]] = {}
        self.rows = len(table)
        while self.rows and table.is_total(self.rows - 1):
            self.rows -= 1
        self.warnings = [*table.warnings, *table.hidden_warnings("readings")]
        if self.rows < len(table):
            self.warnings.append(
                f"{table.place(self.rows)} is taken for a total, and is not a reading."
            )
        if not self.rows:
            raise InputError(f"{table.title} has a header and no rows. Add a row under it.")

    def has(self, *names: str) -> bool:
        return all(name in self.table.columns for name in names)

    def first_of(self, *names: str) -> str | None:
        """The first of these columns that it has."""
        return next(filter(self.has, names), None)

    def header(self, name: str) -> str:
        return quoted(self.table.columns[name].header)

    def lacks(self, what: str, remedy: str, *names: str) -> InputError:
        """`names` are fields that would have served, had their columns been sound."""
        doubts = [self.table.doubts[name].message for name in names if name in self.table.doubts]
        headers = self.table.headers_in_words()
        no_column = f"{self.table.title} has no column for {what}; it has {headers}."
        fault = doubts[0] if doubts else no_column
        return InputError(f"{fault} {remedy}", "measured_column" if "distance" in names else None)

    def lengths(self, name: str, unit: str | None = None) -> Floats:
        """NaN where a cell is blank, or says that there is no value."""
        values, problems = self.table.parsed(name, self.unit if unit is None else unit)
        cells = self.table.cells(self.table.columns[name])
        bad = [
            problem
            for row, problem in problems.items()
            if row < self.rows and has_value(str(cells[row]))
        ]
        if bad:
            raise InputError.of(bad[:5])
        return np.array(values[: self.rows], dtype=float)

    def labels(self, name: str) -> tuple[list[str], Ints]:
        """The distinct texts of a column as they first come, and each row's number among them."""
        if name not in self._labels:
            texts = (text or "" for text in self.table.values(name)[: self.rows])
            numbers: dict[str, int] = {}
            rows = np.array([numbers.setdefault(text, len(numbers)) for text in texts])
            self._labels[name] = (list(numbers), rows)
        return self._labels[name]

    def fix_numbers(self) -> Floats | None:
        """The `labels` of the fixes as numbers; None if there are none, or not all are numbers."""
        if not self.has("fix"):
            return None
        try:
            return np.array([float(text.replace(",", ".")) for text in self.labels("fix")[0]])
        except ValueError:
            return None

    def blocked(self, usable: Bools) -> Bools:
        """Which rows are labelled as out of sight; each of the `usable` ones must say."""
        name = self._sight_column()
        if name is None:
            return np.zeros(self.rows, dtype=bool)
        meanings = _SIGHT | dict.fromkeys(_YES, name == "nlos") | dict.fromkeys(_NO, name == "los")
        flags, number = self.labels(name)
        read: list[Any] = [meanings.get(_flag(flag)) for flag in flags]
        unread = np.array([meaning is None for meaning in read])[number] & usable
        if unread.any():
            row = int(unread.argmax())
            flag = flags[number[row]]
            raise InputError(
                f"{self.table.place(row, name)}: {quoted(flag) if flag else 'a blank'} does not "
                "say whether the link is in line of sight. Write 0 or 1, yes or no, or LOS or NLOS."
            )
        return np.array(read, dtype=bool)[number]

    def _sight_column(self) -> str | None:
        """One that is named so, or else any that says only LOS and NLOS."""
        table = self.table
        present = [name for name in ("nlos", "los") if self.has(name) and any(table.values(name))]
        if present:
            return next((name for name in present if name in self.options.headers), present[0])
        for column in table.others:
            cells = table.cells(column)[: self.rows]
            if all(str(plain_value(cell)).strip().lower() in ("los", "nlos") for cell in cells):
                table.adopt(column, _NLOS)
                return "nlos"
        return None


def has_value(text: str) -> bool:
    """Whether a cell is neither blank nor a word for that."""
    return spelling(text) not in _MISSING


def flags_for(*names: str) -> str:
    return listed([f"--{name}-column" for name in names])


def _flag(cell: object) -> str:
    """A flag's text, with a number such as 1.0 or 1,00 reduced to its whole part."""
    text = str(cell).strip().casefold()
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if not decimals.strip("0") else text
