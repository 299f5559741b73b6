"""A radio and a bias, fitted to links."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from deployplan.calibration.bias import Bias
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`radio` has the error that is left beside `bias`; `wild` marks readings left out.

    `fitted` names the fields that were free, and `refit` fits those to some rows of `links`.
    `crossings` has a row for each link.
    """

    links: LinkErrors
    bias: Bias
    radio: Radio
    wild: Bools
    fitted: tuple[str, ...]
    refit: Callable[[Ints], tuple[Bias, Radio]]
    crossings: Crossings

    def mean_square(self, radio: Radio, rows: slice = slice(None)) -> Floats:
        """Of some links' errors about the bias [m²], under this or a refitted radio."""
        return radio.mean_square(self.links.distance[rows], self.crossings.take(rows).delay(radio))


class Estimate(NamedTuple):
    """A positive figure, and the standard error of its logarithm."""

    value: float
    log_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """At 95%."""
        factor = math.exp(1.96 * self.log_error)
        return self.value / factor, self.value * factor


@dataclass(frozen=True)
class ChosenFit:
    """The `fit` to plan with, of those readings of a log that are `used`.

    A bias that is kept as `range_bias` cannot slope with distance, so the bias that is reported
    comes from `bias_fit`, in which it can. `fields` has those of the radio's fields that are not
    about one link's ordinary errors, if they were kept.
    """

    fit: Fit
    bias_fit: Fit
    used: Bools
    fields: Mapping[str, Estimate] = dataclasses.field(default_factory=dict)

    @property
    def kept(self) -> Bools:
        """The readings that are used, and are not wild."""
        kept = self.used.copy()
        kept[self.used] = ~self.fit.wild
        return kept

    @property
    def radio(self) -> Radio:
        values: dict[str, Any] = {name: each.value for name, each in self.fields.items()}
        return dataclasses.replace(self.fit.radio, **values)

    def with_fields(self, **fields: Estimate) -> "ChosenFit":
        return dataclasses.replace(self, fields={**self.fields, **fields})

    def among(self, given: Bools) -> "ChosenFit":
        """As a fit to a longer log, of which it was `given` some readings. The rest are wild."""
        used = ~given
        used[given] = self.used
        wild = ~given[used]
        wild[given[used]] = self.fit.wild
        return dataclasses.replace(self, fit=dataclasses.replace(self.fit, wild=wild), used=used)
