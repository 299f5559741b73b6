"""What barriers are made of, and what crossing one costs a link."""

import functools
import math
import re
import tomllib
from dataclasses import dataclass
from importlib import resources
from typing import Any

from deployplan.core.errors import closest, quoted
from deployplan.core.words import listed


@dataclass(frozen=True)
class Material:
    """The mean `delay` [m] and the `loss_db` of one crossing; None where the radio's own hold.

    A `computed` delay is a lower limit. A `fault` in how it was stated matters only once links
    may cross it, since other people's maps name materials for reasons of their own.
    """

    name: str | None = None
    delay: float | None = None
    loss_db: float | None = None
    blocks: bool = False
    computed: bool = False
    fault: str | None = None
    # Whether the delay is the barrier's own, and not that of all such material.
    stated: bool = False
    thickness: float | None = None

    @property
    def key(self) -> str | None:
        """What a measured delay for it goes by; None if it can take none."""
        return None if self.name is None or self.stated or self.blocks else material_key(self.name)


def material_key(name: str) -> str:
    """A name as it can stand in `material_delays`: in lower case, with no comma or equals sign."""
    return " ".join(re.sub("[,=]", " ", name).casefold().split())


@functools.cache
def known_materials() -> dict[str, dict[str, Any]]:
    """Each one's figures and `source`, by name."""
    return tomllib.loads(resources.files(__package__).joinpath("materials.toml").read_text("utf-8"))


def material_named(name: str, thickness: float | None = None) -> Material:
    """Delay and absorption grow with the `thickness` [m]; the loss at the two faces does not."""
    known = known_materials()
    key = name.strip().casefold()
    if key not in known:
        guess = closest(key, known)
        remedy = f"Did you mean {guess}?" if guess else f"Use {listed(list(known), 'or')}."
        return Material(name, fault=f"the material {quoted(name)} is not known. {remedy}")
    figures = known[key]
    delay = figures.get("delay")
    loss = figures.get("loss_db")
    computed = "permittivity" in figures
    if computed:
        scale = (thickness or figures["thickness"]) / figures["thickness"]
        at_faces = _reflection_loss_db(figures["permittivity"])
        delay = figures["delay"] * scale
        loss = at_faces + (figures["loss_db"] - at_faces) * scale
    blocks = figures.get("blocks", False)
    return Material(key, delay, loss, blocks=blocks, computed=computed, thickness=thickness)


def _reflection_loss_db(permittivity: float) -> float:
    """The loss at a slab's two faces, by Fresnel's equations at normal incidence.

    Each face reflects the share R = ((n - 1) / (n + 1))² of the power, where n = √permittivity.
    Two of them lose -20 log10(1 - R) dB.
    """
    index = math.sqrt(permittivity)
    reflectance = ((index - 1) / (index + 1)) ** 2
    return -20 * math.log10(1 - reflectance)
