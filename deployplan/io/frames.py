"""A plan's own coordinates, and how they map to local metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, known, quoted
from deployplan.core.words import length, listed, number
from deployplan.geometry.floor import Floor
from deployplan.scenario.units import LENGTH

DEGREES = "degrees"
# A site outside these sizes, in metres across, more likely has the wrong unit.
_SMALLEST_SITE = 2.0
LARGEST_SITE = 2000.0
# A file's coordinates must be smaller, whatever their unit. This also refuses NaN and infinity.
MAX_FILE_COORDINATE = 1e15
# The units that plans are usually drawn in, the commonest first.
USUAL_UNITS = ("m", "mm", "cm", "ft", "in")

_SYMBOLS = (*USUAL_UNITS, "dm", "yd", "km", "mi", "um")


@dataclass(frozen=True)
class Scaled:
    """Coordinates in a unit of length, with the same origin and axes as local metres."""

    unit: str

    @property
    def metres(self) -> float:
        return metres_in(self.unit)

    def to_local(self, xy: Floats) -> Floats:
        # Rounding makes 2300 mm the very same float as 2.3 m, and so the very same result.
        return xy if self.unit == "m" else np.round(xy * self.metres, 9)

    def to_file(self, xy: Floats) -> Floats:
        return xy if self.unit == "m" else np.round(xy / self.metres, 9)


class Mapped:
    """Map coordinates. Local metres run east and north from `origin`, a point of the file's own.

    A map's own grid is not used even when it is in metres: Web Mercator's are half as long at 60°.
    """

    axis_labels = ("East (m)", "North (m)")

    def __init__(self, crs: str, origin: tuple[float, float]) -> None:
        import pyproj
        from pyproj.crs.coordinate_operation import TransverseMercatorConversion

        self.crs = crs
        self.origin = origin
        source = pyproj.CRS(crs)
        # Staying on the file's own datum needs no shift grids.
        globe = source.geodetic_crs
        self.unit = DEGREES if source.is_geographic else _grid_unit(source.axis_info[0].unit_name)
        self._is_wgs84 = globe is not None and globe.name.startswith("WGS 84")
        lon, lat = pyproj.Transformer.from_crs(source, globe, always_xy=True).transform(*origin)
        # Some systems count their angles in grads.
        degrees_per_unit = math.degrees(known(globe).axis_info[0].unit_conversion_factor)
        if not math.isclose(degrees_per_unit, 1):
            lon *= degrees_per_unit
            lat *= degrees_per_unit
        local = pyproj.crs.ProjectedCRS(TransverseMercatorConversion(lat, lon), geodetic_crs=globe)
        self._from_globe = pyproj.Transformer.from_crs(globe, local, always_xy=True)
        self._transformer = pyproj.Transformer.from_crs(source, local, always_xy=True)

    def __reduce__(self) -> tuple[object, ...]:
        return Mapped, (self.crs, self.origin)

    def to_local(self, xy: Floats) -> Floats:
        return _micrometres(self._transformer.transform(*xy.T.tolist()))

    def from_degrees(self, lonlat: Floats) -> Floats:
        """Local metres from longitude and latitude, whatever the plan's own coordinates."""
        # Another datum may lie a hundred metres from the one that longitudes usually mean.
        if self.unit != DEGREES and not self._is_wgs84:
            raise InputError(f"the plan is in {self.crs}. Give coordinates in that system.")
        return _micrometres(self._from_globe.transform(*lonlat.T.tolist()))

    def to_file(self, xy: Floats) -> Floats:
        own = self._transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist(), direction="INVERSE")
        # Either way this is about a tenth of a micrometre.
        decimals = 12 if self.unit == DEGREES else 7
        return np.round(np.column_stack(own), decimals)


def _micrometres(columns: Sequence[Sequence[float]]) -> Floats:
    """Rounded, so that a point comes back from the map exactly as it went."""
    # Adding zero turns -0.0 into 0.0.
    xy: Floats = np.round(np.column_stack(columns), 6) + 0.0
    return xy


def _grid_unit(name: str) -> str:
    return "ft" if "foot" in name else "m"


PlanFrame = Scaled | Mapped
METRES = Scaled("m")


def frame_of(floor: Floor | None) -> PlanFrame:
    """The floor's own coordinates; plain metres if it has no others."""
    frame = floor.frame if floor else None
    return frame if isinstance(frame, Scaled | Mapped) else METRES


def metres_in(unit: str) -> float:
    """The size of a unit that `unit_named` gave."""
    return float(LENGTH.factors[unit])


def length_unit(unit: str) -> str:
    """The unit of lengths, such as z, beside coordinates in `unit`."""
    return "m" if unit == DEGREES else unit


def unit_named(text: object, field: str) -> str:
    """The usual symbol of a unit of length, or `degrees`."""
    name = str(text).strip()
    if name.lower() in (DEGREES, "degree", "deg", "°", "lonlat"):
        return DEGREES
    factor = LENGTH.factor(name) if name else None
    if factor is None:
        raise InputError(
            f"{field}: {quoted(text)} is not known; use m, cm, mm, ft, in, yd or degrees.", field
        )
    return next(symbol for symbol in _SYMBOLS if LENGTH.factors[symbol] == factor)


def is_plausible_site(metres_across: float) -> bool:
    return _SMALLEST_SITE <= metres_across <= LARGEST_SITE


def size_doubts(size: Floats, unit: str) -> list[str]:
    """A sentence if a plan of this width and depth, in `unit`, is unlikely to be a real site."""
    metres = size * metres_in(unit)
    if is_plausible_site(metres.max()):
        return []
    likely = [
        f"{other} ({number(size.max() * metres_in(other), 3)} m across)"
        for other in USUAL_UNITS
        if is_plausible_site(size.max() * metres_in(other))
    ]
    remedy = f"set units to {listed(likely, 'or')}" if likely else "set units"
    return [
        f"Read in {unit}, the plan measures {length(metres[0], 3)} by {length(metres[1], 3)}, "
        f"which is implausible for a site. If that is wrong, {remedy} (--units)."
    ]
