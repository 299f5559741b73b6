"""A calibration in words, tables and charts."""

from deployplan.calibration.likelihood import field_of
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import WILD_SIGMAS
from deployplan.core.table import Chart, Column, Series, Table
from deployplan.core.words import chance, counted, length, listed, number
from deployplan.io.radio_file import radio_toml
from deployplan.report import columns
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.scenario.fields import parsed_delays

_PARAMETERS = (
    "noise_floor",
    "sigma_1m",
    "path_loss_exponent",
    "obstruction_delay",
    "clutter_distance",
    "bias_offset",
    "bias_slope",
)
_IF_KEPT = ("common_noise", "outlier_share", "outlier_size", "wall_delay")
# What the workbook gives beside the parameters.
_OTHER_FIGURES = ("calibrated_from", "calibrated_to", "range_bias", "rms_error", "predicted_error")
# Every other figure is in metres.
_UNITS = {
    "path_loss_exponent": "",
    "bias_slope": "m per m",
    "wall_loss_db": "dB",
    "link_availability": "fraction",
    "outlier_share": "fraction",
}


def calibration_output(result: Calibration) -> Output:
    return Output(
        records=lambda: [result.to_dict()],
        csv_table=lambda: Table.of_records([result.to_row()]),
        document=lambda: _document(result),
        sheets=lambda: [_radio_sheet(result), _bins_table(result)],
        figure=result.plot,
        extra={".toml": lambda: radio_toml(result).encode()},
    )


def _document(result: Calibration) -> Document:
    bias = "Corrected before fitting." if result.bias_corrected else "Kept as range_bias."
    return Document(
        "Radio calibration",
        _answer(result),
        paragraphs=[
            *_about_obstructions(result),
            *_about_walls(result),
            *_about_other_errors(result),
            _about_bias(result),
            *_about_readings(result),
            *_about_fixes(result),
            *_about_hearing(result),
            _about_size(result),
        ],
        pictures=[Picture("The fit over the measurements, in bins of distance.", result.plot)],
        tables=[_parameters_table(result), _bins_table(result)],
        closing=["Save the radio with -o radio.toml, and plan with --radio radio.toml."],
        assumptions=[
            ("Noise model", "sigma(d)² = noise_floor² + sigma_1m² × d^path_loss_exponent"),
            ("Bias", bias),
            ("Weights", "Each link counts once, however many readings it has."),
            ("Wild readings", f"Over {WILD_SIGMAS} sigma from the bias; left out of the fit."),
            ("Intervals", "95%, by resampling links, given the model chosen."),
        ],
        warnings=result.warnings,
    )


def _answer(result: Calibration) -> str:
    span = f"from {length(result.calibrated_from, 3)} to {length(result.calibrated_to, 3)}"
    floor = f"a noise floor of {length(result.noise_floor, 3)}"
    growth = (
        f"noise of {length(result.sigma_1m, 3)} at 1 m that grows with path-loss exponent "
        f"{number(result.path_loss_exponent, 3)}"
    )
    if not result.sigma_1m:
        noise = f"{floor} and no measurable growth with distance"
    elif result.noise_floor:
        noise = f"{floor}, plus {growth}"
    else:
        noise = f"{growth}, and no measurable floor"
    state = "once its bias is corrected" if result.bias_corrected else "with its bias left in"
    if result.ranging == "tdoa":
        state = "by TDoA"
    return f"This radio has {noise}, {span}, {state}."


def _about_bias(result: Calibration) -> str:
    if result.ranging == "tdoa" and not result.bias_slope:
        return "Each fix has a clock offset of its own, which hides any bias and cancels it."
    amount = length(result.bias_offset, 3)
    if result.bias_slope:
        sign = "+" if result.bias_slope > 0 else "−"
        amount += f" {sign} {chance(abs(result.bias_slope))} of the distance"
    bias = f"Its bias is {amount}."
    if not result.bias_corrected:
        rest = ", and the slope counts as noise" if result.bias_slope else ""
        return f"{bias} It is kept as a range_bias of {length(result.range_bias, 3)}{rest}."
    if not result.bias_slope:
        return f"{bias} Your system must subtract that from each range, or else use --keep-bias."
    nearest = result.calibrated_from
    farthest = result.calibrated_to
    nearest_bias = result.bias_offset + result.bias_slope * nearest
    farthest_bias = result.bias_offset + result.bias_slope * farthest
    return (
        f"{bias} Your system must subtract that from ranges between {length(nearest, 3)} and "
        f"{length(farthest, 3)}, or else use --keep-bias. Do not extend the slope beyond them: "
        f"subtract {length(nearest_bias, 3)} nearer, and {length(farthest_bias, 3)} farther."
    )


def _about_obstructions(result: Calibration) -> list[str]:
    if result.obstruction_delay is None or result.clutter_distance is None:
        return []
    return [
        f"Some links read long, as if obstructed once in {length(result.clutter_distance, 3)} on "
        f"average, by {length(result.obstruction_delay, 3)} each time. That describes their "
        "errors; it does not count the links that are blocked."
    ]


def _about_walls(result: Calibration) -> list[str]:
    crossed = result.crossings or {}
    each = [
        f"{length(delay, 3)} for {name} ({counted(crossed[name], 'link')})"
        for name, delay in (("walls", result.wall_delay), *parsed_delays(result.material_delays))
        if delay is not None
    ]
    return [f"Each crossing adds on average {listed(each)}."] if each else []


def _about_other_errors(result: Calibration) -> list[str]:
    lines = []
    if result.common_noise:
        lines.append(
            f"All the readings of a fix also share an error of {length(result.common_noise, 3)}, "
            "which TDoA would cancel."
        )
    if result.outlier_share and result.outlier_size:
        lines.append(
            f"{chance(result.outlier_share, 2)} of readings are wild, typically by "
            f"{length(result.outlier_size, 2)}. They decide the tail of least squares, and barely "
            "touch a better solver's."
        )
    return lines


def _about_fixes(result: Calibration) -> list[str]:
    if (ratio := result.fix_ratio) is None:
        return []
    lead = (
        f"The fit to ranges predicts {ratio.value:.2f} times the RMS error of this survey's own "
        f"fixes ({ratio.low:.2f} to {ratio.high:.2f})"
    )
    if result.scale == 1:
        return [f"{lead}."]
    return [f"{lead}, so its errors are scaled by {result.scale:.2f}."]


def _about_hearing(result: Calibration) -> list[str]:
    hearing = result.hearing
    if hearing is None:
        all_heard = "Every anchor was heard in every fix, so no range is fitted."
        return [all_heard] if result.anchors else []
    lead = f"A fix hears {chance(hearing.heard)} of the anchors."
    if hearing.capped_at:
        return [
            f"{lead} Most hear exactly {hearing.capped_at}, so the tag seems to choose them, and "
            f"no range is fitted. Plan with anchors_per_fix {hearing.capped_at}."
        ]
    if hearing.error is None or hearing.error_if_all_heard is None:
        return [f"{lead} The places are too few to fit who is heard."]
    if not hearing.kept:
        return [
            f"{lead} No max_range or link_availability predicted that better at held-out places, "
            "so none is kept, and plans with this radio will hear more anchors than you did."
        ]
    fields = listed([f"{name} {_shown(name, value)}" for name, value in hearing.kept.items()])
    return [
        f"{lead} Kept: {fields}. At held-out places the chance of hearing an anchor then has a "
        f"mean squared error of {hearing.error:.2g}, against {hearing.error_if_all_heard:.2g} if "
        "all are taken as heard. This is the model's weakest part."
    ]


def _fitted(result: Calibration) -> dict[str, float | None]:
    """The usual parameters, and those of walls and hearing that were fitted."""
    fitted = {name: getattr(result, name) for name in _PARAMETERS}
    fitted |= {name: value for name in _IF_KEPT if (value := getattr(result, name)) is not None}
    for material, delay in parsed_delays(result.material_delays):
        fitted[field_of(material)] = delay
    if result.hearing:
        fitted |= {name: value for name, value in result.hearing.kept.items() if value is not None}
    return fitted


def _about_size(result: Calibration) -> str:
    low, high = (limit / result.predicted_error for limit in result.intervals["predicted_error"])
    return (
        f"A survey of this size leaves a predicted error uncertain by −{1 - low:.0%} to "
        f"+{high - 1:.0%} (95% interval); four times the links would halve that."
    )


def _about_readings(result: Calibration) -> list[str]:
    lines = [
        f"Fitted to {counted(result.links, 'link')} ({counted(result.readings, 'reading')}), "
        f"whose RMS error is {length(result.rms_error, 3)}."
    ]
    if result.repeat_scatter is not None:
        lines[0] += f" Repeated readings of one link scatter by {length(result.repeat_scatter, 3)}."
    if result.worst_wild_error is not None:
        lines.append(
            f"Left out as wild: {counted(result.wild_readings, 'reading')}, the worst off by "
            f"{length(result.worst_wild_error, 3)}. With them the RMS error is "
            f"{length(result.rms_error_with_wild, 3)}."
        )
    if (blocked := result.blocked) is not None:
        lines.append(
            f"Labelled: {counted(blocked['links'], 'blocked link')}, with a further bias of "
            f"{length(blocked['extra_bias'], 3)} and an RMS error of "
            f"{length(blocked['rms_error'], 3)}."
        )
    return lines


def _shown(name: str, value: float | None) -> str:
    if value is None:
        return "–"
    if name == "wall_loss_db":
        return f"{value:g} dB"
    if name in ("bias_slope", "link_availability", "outlier_share"):
        return f"{100 * value:.3g}%"
    return number(value, 3) if name == "path_loss_exponent" else length(value, 3)


def _parameters_table(result: Calibration) -> Table:
    own_columns = [
        columns.prose("field", "Field"),
        columns.figures("value", "Value"),
        columns.prose("interval", "95% interval"),
    ]
    rows = [
        {"field": name, "value": _shown(name, value), "interval": _interval(result, name)}
        for name, value in _fitted(result).items()
    ]
    return Table("Fit", own_columns, rows)


def _interval(result: Calibration, name: str) -> str | None:
    if limits := result.intervals.get(name):
        return " to ".join(_shown(name, limit) for limit in limits)
    if name == "bias_offset":
        return "hidden by the clock"
    return "not needed by the data" if name in _PARAMETERS else None


def _radio_sheet(result: Calibration) -> Table:
    own_columns = [
        columns.text("field", header="Field"),
        columns.plain("value", header="Value"),
        columns.plain("low", header="At least (95%)"),
        columns.plain("high", header="At most (95%)"),
        columns.text("unit", header="Unit"),
    ]
    values = _fitted(result) | {name: getattr(result, name) for name in _OTHER_FIGURES}
    rows = []
    for name, value in values.items():
        low, high = result.intervals.get(name) or (None, None)
        unit = _UNITS.get(name, "m")
        rows.append({"field": name, "value": value, "low": low, "high": high, "unit": unit})
    return Table("Radio", own_columns, rows)


def _bins_table(result: Calibration) -> Table:
    def metres(key: str, label: str) -> Column:
        return columns.metres(key, label, digits=3, header=label)

    own_columns = [
        metres("distance", "Distance"),
        columns.count("links", "Links", header="Links"),
        metres("bias", "Bias"),
        metres("fitted_bias", "Fitted bias"),
        metres("noise", "Noise"),
        metres("fitted_noise", "Fitted noise"),
    ]
    charts = [
        Chart(
            "line",
            f"{name.title()} against distance",
            "True distance (m)",
            f"{name.title()} (m)",
            [Series("Measured", "distance", name), Series("Fitted", "distance", f"fitted_{name}")],
        )
        for name in ("noise", "bias")
    ]
    return Table("By distance", own_columns, result.bins, charts)
