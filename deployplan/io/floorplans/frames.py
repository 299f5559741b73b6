"""The former path of `deployplan.io.frames`."""

from deployplan.io.frames import DEGREES, Mapped, frame_of, length_unit, unit_named

__all__ = ["DEGREES", "Mapped", "frame_of", "length_unit", "unit_named"]
