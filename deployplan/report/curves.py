"""Curves in words, tables and charts."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from deployplan.core.errors import known
from deployplan.core.table import Chart, Series, Table
from deployplan.core.words import counted, number
from deployplan.report import columns
from deployplan.report.assumptions import closing_lines, ring_assumptions
from deployplan.report.curve_series import MODEL_NAMES, curve_title, paper_series
from deployplan.report.document import Document, Picture
from deployplan.report.labels import CRITERION_WORDS, outage_label
from deployplan.report.output import Output
from deployplan.studies.curves import Curve, Curves

# The outages at which a single design's accuracy is read off its curves.
_LEVELS = (0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-5)
_SHORT_NAMES = {
    "theorem": "Theorem 1",
    "gdop": "GDOP",
    "nearest": "Nearest",
    "farthest": "Farthest",
    "mean_snr": "Mean SNR",
}
_NAMES = {"simulation": "Simulation", **MODEL_NAMES}
_DESIGN_COLUMNS = {
    "design": columns.text("design", "Design", header="Design"),
    "anchors": columns.plain("anchors", header="Anchors"),
    "d_max": columns.metres("d_max"),
}


def curves_output(curves: Curves) -> Output:
    return Output(
        records=lambda: [curve.to_dict() for curve in curves],
        csv_table=lambda: Table.of_records(curves.to_rows()),
        document=lambda: _document(curves),
        sheets=lambda: _sheets(curves),
        figure=curves.plot,
    )


def _document(curves: Curves) -> Document:
    scenarios = [curve.scenario for curve in curves]
    distances = _ks_table("KS distance", list(curves), curves.varied, along="design")
    tables = [dataclasses.replace(distances, note=_ks_note(curves))]
    if len(curves) == 1:
        tables.append(_levels_table(curves[0]))
    return Document(
        scenarios[0].name or ("The paper's results" if curves.paper else "Error curves"),
        _answer_for_one(curves[0]) if len(curves) == 1 else _answer_for_several(curves),
        pictures=[Picture("The outage at each accuracy.", curves.plot)],
        tables=tables,
        closing=closing_lines(scenarios),
        assumptions=ring_assumptions(scenarios),
    )


def _sheets(curves: Curves) -> list[Table]:
    if curves.paper:
        by_count, by_range = paper_series(curves)
        sheets = [
            _ks_table("KS by anchors", by_count, curves.varied, along="anchors"),
            _ks_table("KS by d_max", by_range, curves.varied, along="d_max"),
        ]
    else:
        sheets = [_ks_table("KS distance", list(curves), curves.varied, along="design")]
    for count, curve in enumerate(curves, 1):
        sheets.append(_curve_sheet(f"Curve {count}", curve, curves.varied))
    return sheets


def _closest_model(curve: Curve) -> str:
    # To the digits shown: with equal links every model is exact, and the rest is noise.
    return min(curve.ks, key=lambda model: round(curve.ks[model], 3))


def _answer_for_one(curve: Curve) -> str:
    closest = _closest_model(curve)
    distance = f"a KS distance of {curve.ks[closest]:.3f}"
    design = curve_title(curve, ())
    if len(curve.ks) == 1:
        return f"For {design}, Theorem 1 differs from simulation by {distance}."
    return f"For {design}, the closest model to simulation is {_NAMES[closest]}, at {distance}."


def _answer_for_several(curves: Curves) -> str:
    distances = [curve.ks["theorem"] for curve in curves]
    span = f"KS distances from {min(distances):.3f} to {max(distances):.3f}"
    designs = counted(len(curves), "design")
    if any(len(curve.ks) == 1 for curve in curves):
        return f"Over {designs}, Theorem 1 differs from simulation by {span}."
    wins = [_closest_model(curve) for curve in curves].count("theorem")
    return f"Theorem 1 is the closest model to simulation for {wins} of {designs}, at {span}."


def _models(curves: Iterable[Curve]) -> dict[str, str]:
    """The short names of the models that any of the curves has."""
    present = {model for curve in curves for model in curve.ks}
    return {model: name for model, name in _SHORT_NAMES.items() if model in present}


def _measure(curve: Curve) -> str:
    return CRITERION_WORDS[curve.scenario.criterion].measure


def _ks_table(name: str, curves: Sequence[Curve], varied: Sequence[str], along: str) -> Table:
    """Each model's KS distance for each design, charted against the column `along`."""
    models = _models(curves)
    own_columns = list(_DESIGN_COLUMNS.values())
    for model, label in models.items():
        own_columns.append(columns.plain(model, label, header=label, show="{:.3f}".format))
    own_columns.append(columns.plain("moment_margin", header="Moment constraint"))
    rows = [
        {
            "design": curve_title(curve, varied),
            "moment_margin": curve.moment_margin,
            **curve.design(),
            **curve.ks,
        }
        for curve in curves
    ]
    charts = [
        Chart(
            "column" if along == "design" else "line",
            "KS distance from simulation",
            _DESIGN_COLUMNS[along].header_with_unit,
            "KS distance",
            [Series(label, along, model) for model, label in models.items()],
        )
    ]
    if along == "anchors":
        margin = Series("E[Y]² / var(Y) − N(N − 1)", along, "moment_margin")
        charts.append(Chart("line", "Moment constraint", "Anchors", margin.name, [margin]))
    return Table(name, own_columns, rows, charts)


def _ks_note(curves: Curves) -> str:
    note = "The largest gap between a model's curve and the simulated one."
    if not curves.paper:
        return note
    by_count, _ = paper_series(curves)
    margins = ", ".join(number(known(curve.moment_margin), 3) for curve in by_count)
    return (
        f"{note} The mean-SNR model's least SPEB is {curves[0].support_ratio:.1f} times the true "
        f"least. The moment constraint, which needs 0 or more, gives {margins} for N = 3 to 8."
    )


def _levels_table(curve: Curve) -> Table:
    models = {"simulation": "Simulation", **_models([curve])}
    own_columns = [columns.share("outage", "Outage")]
    own_columns += [columns.metres(model, label, digits=3) for model, label in models.items()]
    rows = [
        {"outage": level} | {model: _accuracy_at(curve, model, level) for model in models}
        for level in _LEVELS
    ]
    note = "Read off the curves; the plan command proves a value."
    return Table(f"{_measure(curve)} at each outage", own_columns, rows, note=note)


def _accuracy_at(curve: Curve, model: str, outage: float) -> float | None:
    """Where a model's curve crosses the outage [m], by interpolation on log scales."""
    # Interpolation needs a curve that never rises, and that has a logarithm.
    ccdf = np.minimum.accumulate(np.maximum(curve.ccdf[model], 1e-300))
    if not ccdf[-1] <= outage <= ccdf[0]:
        return None
    log_threshold = np.interp(-np.log(outage), -np.log(ccdf), np.log(curve.epsilon_th))
    return float(np.exp(log_threshold / 2))


def _curve_sheet(name: str, curve: Curve, varied: Sequence[str]) -> Table:
    models = {model: _NAMES[model] for model in curve.ccdf}
    outages = {
        **models,
        "simulation_low": "Simulation, at least",
        "simulation_high": "Simulation, at most",
    }
    accuracy = columns.metres("accuracy", header=_measure(curve))
    own_columns = [
        accuracy,
        columns.plain("epsilon_th", header="Its square", unit="m²"),
        *(columns.share(key, header=header) for key, header in outages.items()),
    ]
    data = curve.columns()
    # Values far below the simulated ones would only stretch the chart's log axis.
    least = min(data["simulation"]) / 10
    rows = [
        {
            key: value if value >= least or key not in outages else None
            for key, value in zip(data, point, strict=True)
        }
        for point in zip(*data.values(), strict=True)
    ]
    chart = Chart(
        "line",
        curve_title(curve, varied),
        accuracy.header_with_unit,
        outage_label([curve.scenario.criterion]),
        [Series(label, "accuracy", model) for model, label in models.items()],
        log_x=True,
        log_y=True,
    )
    return Table(name, own_columns, rows, [chart])
