"""Coordinates that are easy to measure out, where they cost nothing."""

from collections.abc import Callable, Iterator

from deployplan.placement.rows.banks import BankRule, Pattern, Run, rounded

# The roundest first [m].
_STEPS = (1.0, 0.5)
# Added before rounding, these shares of a step round down and up, and leave a round figure alone.
_DOWN_AND_UP = (-0.499, 0.499)


def with_round_coordinates(
    rule: BankRule, pattern: Pattern, will_do: Callable[[Pattern], bool]
) -> Pattern:
    """Each run is made as round as `will_do` allows, those of the largest banks first."""
    for number in sorted(range(len(pattern)), key=lambda each: -len(pattern[each].xyz)):
        for axis in (0, 1):
            pattern = next(filter(will_do, _with_rounder_run(rule, pattern, number, axis)), pattern)
    return pattern


def _with_rounder_run(
    rule: BankRule, pattern: Pattern, number: int, axis: int
) -> Iterator[Pattern]:
    """Patterns that have as many anchors, and are as tidy."""
    old = pattern[number]
    run = old.bank.runs[axis]
    others = rule.xyz_of(pattern[:number] + pattern[number + 1 :])
    for rounder in dict.fromkeys(_round_runs_near(run)):
        new = rule.mounted(old.bank.with_run(axis, rounder))
        if _roundness(rounder) <= _roundness(run) or not new or len(new.xyz) != len(old.xyz):
            continue
        if new.untidiness <= old.untidiness and rule.fits((new,), others):
            yield (*pattern[:number], new, *pattern[number + 1 :])


def _round_runs_near(run: Run) -> Iterator[Run]:
    for step in _STEPS:
        for pitch in _either_side(run.pitch, step):
            centred = (run.first + run.last - pitch * (run.size - 1)) / 2
            for first in _either_side(centred, step):
                yield Run(first, pitch, run.size)
    # A pitch that follows the aisles is better left alone.
    for step in _STEPS:
        for first in _either_side(run.first, step):
            yield run._replace(first=first)


def _either_side(length: float, step: float) -> list[float]:
    """The nearer first."""
    both = {rounded(length + share * step, step) for share in _DOWN_AND_UP}
    return sorted(both, key=lambda each: abs(each - length))


def _roundness(run: Run) -> float:
    figures = (run.first, run.pitch)
    return sum(step for step in _STEPS for each in figures if each == rounded(each, step))
