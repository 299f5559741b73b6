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
    return " ".join(re.sub("[,=]", " ", name).casefold().split())


@functools.cache
def known_materials() -> dict[str, dict[str, Any]]:
    """Each one's figures and `source`, by name."""
    return tomllib.loads(resources.files(__package__).joinpath("materials.toml").read_text("utf-8"))


def material_named(name: str, thickness: float | None = None) -> Material:
    """Delay and absorption grow with the `thickness` [m]; the loss at the two faces does not."""
    known, key = known_materials(), name.strip().casefold()
    if key not in known:
        guess = closest(key, known)
        remedy = f"Did you mean {guess}?" if guess else f"Use {listed(list(known), 'or')}."
        return Material(name, fault=f"the material {quoted(name)} is not known. {remedy}")
    figures = known[key]
    delay, loss = figures.get("delay"), figures.get("loss_db")
    if computed := "permittivity" in figures:
        index = math.sqrt(figures["permittivity"])
        faces = -20 * math.log10(1 - ((index - 1) / (index + 1)) ** 2)
        times = (thickness or figures["thickness"]) / figures["thickness"]
        delay, loss = figures["delay"] * times, faces + (figures["loss_db"] - faces) * times
    return Material(key, delay, loss, figures.get("blocks", False), computed, thickness=thickness)
