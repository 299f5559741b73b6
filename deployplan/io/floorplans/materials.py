"""Materials as users state them: in a feature's properties, or by layer in `materials`."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from deployplan.core.errors import InputError
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material, material_named
from deployplan.scenario import units
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELD

# The properties that describe a barrier's material, as `spelling` gives them.
MATERIAL_KEYS = ("material", "thickness", "delay", "lossdb")

_THICKNESS = Field("thickness", "Of a barrier.", units.LENGTH, 1e-4, 5, example="20cm")
_DELAY = dataclasses.replace(FIELD["wall_delay"], name="delay", maximum=100)
_LOSS = dataclasses.replace(FIELD["wall_loss_db"], name="loss_db")


def material_of(properties: Mapping[str, Any], place: str) -> Material | None:
    """The material that a feature's properties state, if any.

    Its own `delay` and `loss_db` outrank those of a named material. A mistake is kept as the
    material's `fault`, since it matters only if links cross barriers.
    """
    material = Material()
    try:
        if "material" in properties:
            given = properties.get("thickness")
            thickness = None if given is None else float(_THICKNESS.parse(given))
            material = material_named(str(properties["material"]), thickness)
        if "delay" in properties:
            delay = float(_DELAY.parse(properties["delay"]))
            material = Material(material.name, delay, material.loss_db, stated=True)
        if "lossdb" in properties:
            loss = float(_LOSS.parse(properties["lossdb"]))
            material = dataclasses.replace(material, loss_db=loss)
    except InputError as error:
        material = Material(fault=str(error))
    if material.fault:
        return dataclasses.replace(material, fault=f"{place}: {material.fault}")
    return None if material == Material() else material


def stated_materials(text: str | None) -> Iterator[tuple[str, Material]]:
    """Each pattern and its material; the pattern is empty for the default one."""
    for item in filter(None, (part.strip() for part in (text or "").split(","))):
        pattern, _, stated = item.rpartition("=")
        name, _, thickness = stated.partition(":")
        material = material_named(name, float(_THICKNESS.parse(thickness)) if thickness else None)
        if material.fault:
            raise InputError(f"materials: {material.fault}", "materials")
        yield pattern.strip(), material


def with_default_material(floor: Floor, text: str | None) -> Floor:
    """The floor with the material that `text` gives to all barriers that lack a usable one."""
    default = dict(stated_materials(text)).get("")
    if default is None:
        return floor

    def filled(barriers: tuple[Barrier, ...]) -> tuple[Barrier, ...]:
        return tuple(
            barrier
            if barrier.material and not barrier.material.fault
            else dataclasses.replace(barrier, material=default)
            for barrier in barriers
        )

    return dataclasses.replace(
        floor,
        walls=filled(floor.walls),
        obstacles=filled(floor.obstacles),
        beyond=filled(floor.beyond),
    )
