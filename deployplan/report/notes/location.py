"""The notes of located fixes."""

from deployplan.core.words import counted, length


def walls_unknown_to_the_solver() -> str:
    return (
        "This radio is delayed by walls, and a plan tells the solver how often. Give the floor "
        "with --plan, or the fixes may be worse than planned."
    )


def readings_fit_poorly(found: float, expected: float) -> str:
    return (
        f"Readings miss their fixes by {length(found, 2)}, where this radio errs by only "
        f"{length(expected, 2)}. Check the heights, the anchors' positions and --ranging, and that "
        "the ranges have had their bias taken off. Or fit the radio with calibrate --keep-bias."
    )


def fixes_rest_on_too_little(fixes: int, needed: int) -> str:
    return (
        f"In {counted(fixes, 'fix')} fewer than {needed} readings were left once some were "
        "discounted. Such a fix may be far off, however small its residual."
    )


def fixes_may_be_mirrored(fixes: int) -> str:
    return (
        f"In {counted(fixes, 'fix')} the anchors heard lie in a line, so the tag may as "
        "well be on the other side of it."
    )
