"""A radio and a bias, fitted to links."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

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


class ChosenFit(NamedTuple):
    """The `fit` to plan with, of those readings of a log that are `used`.

    A bias that is kept as `range_bias` cannot slope with distance, so the bias that is reported
    comes from `bias_fit`, in which it can.
    """

    fit: Fit
    bias_fit: Fit
    used: Bools
