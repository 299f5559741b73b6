"""The notes that any result may have."""

from deployplan.core.words import chance, length


def verbatim(text: str) -> str:
    return text


def beyond_calibration(longest: float, calibrated_to: float) -> str:
    return (
        f"Links up to {length(longest)} are used, but the radio was calibrated only up to "
        f"{length(calibrated_to)}: its noise beyond that is extrapolated."
    )


def compiling_solver() -> str:
    return "Compiling the solver. It takes some seconds, and is kept for later runs."


def bound_leaves_out_wild_readings(share: float) -> str:
    return (
        f"The error bound leaves out the {chance(share, 2)} of readings that are wild, which can "
        "throw a least-squares fix by metres. To count them, set criterion to error."
    )
