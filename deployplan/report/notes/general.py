"""The notes that any result may have."""

from deployplan.core.words import length


def verbatim(text: str) -> str:
    return text


def beyond_calibration(longest: float, calibrated_to: float) -> str:
    return (
        f"Links up to {length(longest)} are used, but the radio was calibrated only up to "
        f"{length(calibrated_to)}: its noise beyond that is extrapolated."
    )
