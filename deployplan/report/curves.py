"""Curves in words, tables and charts."""

from collections.abc import Iterable

import numpy as np

from deployplan.core.errors import known
from deployplan.core.words import chance, counted, length, number
from deployplan.io.workbooks.sheets import Chart, Column, Series, Sheet
from deployplan.report.assumptions import common_assumptions, model_line
from deployplan.report.curve_series import MODEL_NAMES, curve_title, paper_series
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.labels import CRITERION_WORDS, criterion_sentence, outage_label
from deployplan.report.output import Output
from deployplan.studies.curves import Curve, Curves

_LEVELS = (0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-5)
_SHORT = {
    "theorem": "Theorem 1",
    "gdop": "GDOP",
    "nearest": "Nearest",
    "farthest": "Farthest",
    "mean_snr": "Mean SNR",
}
_NAMES = {"simulation": "Simulation", **MODEL_NAMES}


def curves_output(curves: Curves) -> Output:
    return Output(
        records=lambda: [curve.to_dict() for curve in curves],
        rows=curves.to_rows,
        document=lambda: _document(curves),
        sheets=lambda: [
            *_ks_sheets(curves),
            *(_curve_sheet(curves, n) for n in range(len(curves))),
        ],
        figure=curves.plot,
    )


def _document(curves: Curves) -> Document:
    scenarios = [curve.scenario for curve in curves]
    criteria = dict.fromkeys(criterion_sentence(scenario.criterion) for scenario in scenarios)
    tables = [_ks_table(curves)]
    if len(curves) == 1:
        tables.append(_levels_table(curves[0]))
    return Document(
        curves[0].scenario.name or ("The paper's results" if curves.paper else "Error curves"),
        _answer(curves),
        pictures=[Picture("The outage at each accuracy.", curves.plot)],
        tables=tables,
        closing=[*criteria, model_line(scenarios)],
        assumptions=common_assumptions(scenarios),
    )


def _answer(curves: Curves) -> str:
    # To the digits shown: with equal links every model is exact, and the rest is noise.
    closest = [min(c.ks.items(), key=lambda item: round(item[1], 3))[0] for c in curves]
    if len(curves) == 1:
        ks = f"a KS distance of {curves[0].ks[closest[0]]:.3f}"
        subject = curve_title(curves[0], ())
        if len(curves[0].ks) == 1:
            return f"For {subject}, Theorem 1 differs from simulation by {ks}."
        return f"For {subject}, the closest model to simulation is {_NAMES[closest[0]]}, at {ks}."
    distances = [curve.ks["theorem"] for curve in curves]
    span = f"KS distances from {min(distances):.3f} to {max(distances):.3f}"
    if any(len(curve.ks) == 1 for curve in curves):
        return (
            f"Over {counted(len(curves), 'design')}, Theorem 1 differs from simulation by {span}."
        )
    return (
        f"Theorem 1 is the closest model to simulation for {closest.count('theorem')} of "
        f"{counted(len(curves), 'design')}, at {span}."
    )


def _models(curves: Iterable[Curve]) -> dict[str, str]:
    present = {model for curve in curves for model in curve.ks}
    return {model: name for model, name in _SHORT.items() if model in present}


def _measure(curve: Curve) -> str:
    return CRITERION_WORDS[curve.scenario.criterion].measure


def _ks_table(curves: Curves) -> TextTable:
    models = _models(curves)
    rows = [
        [
            curve_title(curve, curves.varied),
            *(f"{curve.ks[m]:.3f}" if m in curve.ks else "–" for m in models),
        ]
        for curve in curves
    ]
    note = "The largest gap between a model's curve and the simulated one."
    if curves.paper:
        margins = ", ".join(
            number(known(curve.moment_margin), 3) for curve in paper_series(curves)[0]
        )
        note += (
            f" The mean-SNR model's least SPEB is {curves[0].support_ratio:.1f} times the true "
            f"least. The moment constraint, which needs 0 or more, gives {margins} for N = 3 to 8."
        )
    return TextTable(
        "KS distance", ["Design", *models.values()], rows, words=frozenset({0}), note=note
    )


def _levels_table(curve: Curve) -> TextTable:
    rows = [
        [chance(level), *(_accuracy_at(curve, model, level) for model in curve.ccdf)]
        for level in _LEVELS
    ]
    headers = ["Outage", "Simulation", *_models([curve]).values()]
    note = "Read off the curves; the plan command proves a value."
    return TextTable(f"{_measure(curve)} at each outage", headers, rows, note=note)


def _accuracy_at(curve: Curve, model: str, level: float) -> str:
    ccdf = np.minimum.accumulate(np.maximum(curve.ccdf[model], 1e-300))
    if not ccdf[-1] <= level <= ccdf[0]:
        return "–"
    log_threshold = np.interp(-np.log(level), -np.log(ccdf), np.log(curve.epsilon_th))
    return length(float(np.exp(log_threshold / 2)), 3)


def _ks_sheets(curves: Curves) -> list[Sheet]:
    if not curves.paper:
        return [_ks_sheet("KS distance", curves, list(curves), "design")]
    by_count, by_range = paper_series(curves)
    return [
        _ks_sheet("KS by anchors", curves, by_count, "anchors"),
        _ks_sheet("KS by d_max", curves, by_range, "d_max"),
    ]


def _ks_sheet(name: str, curves: Curves, chosen: list[Curve], along: str) -> Sheet:
    headers = {"design": "Design", "anchors": "Anchors", "d_max": "d_max (m)"}
    columns = [
        Column(key, header, "text" if key == "design" else "number")
        for key, header in headers.items()
    ]
    columns += [Column(model, header, "number") for model, header in _models(chosen).items()]
    columns.append(Column("moment_margin", "Moment constraint", "number"))
    rows = [
        {
            "design": curve_title(c, curves.varied),
            "moment_margin": c.moment_margin,
            **c.design(),
            **c.ks,
        }
        for c in chosen
    ]
    series = [Series(header, along, model) for model, header in _models(chosen).items()]
    title = "KS distance from simulation"
    charts = [
        Chart(
            "column" if along == "design" else "line", title, headers[along], "KS distance", series
        )
    ]
    if along == "anchors":
        margin = [Series("E[Y]² / var(Y) − N(N − 1)", along, "moment_margin")]
        charts.append(Chart("line", "Moment constraint", "Anchors", margin[0].name, margin))
    return Sheet(name, columns, rows, charts)


def _curve_sheet(curves: Curves, index: int) -> Sheet:
    data = curves[index].columns()
    names = {model: _NAMES[model] for model in curves[index].ccdf}
    headers = {
        **names,
        "simulation_low": "Simulation, at least",
        "simulation_high": "Simulation, at most",
    }
    columns = [
        Column("accuracy", f"{_measure(curves[index])} (m)", "number"),
        Column("epsilon_th", "Its square (m²)", "number"),
    ]
    columns += [Column(key, header, "chance") for key, header in headers.items()]
    # Values far below the simulated ones would only stretch the chart's log axis.
    least = min(data["simulation"]) / 10
    rows = [
        {
            key: value if value >= least or key not in headers else None
            for key, value in zip(data, point, strict=True)
        }
        for point in zip(*data.values(), strict=True)
    ]
    chart = Chart(
        "line",
        curve_title(curves[index], curves.varied),
        columns[0].header,
        outage_label(curves[index].scenario.criterion),
        [Series(name, "accuracy", model) for model, name in names.items()],
        log_x=True,
        log_y=True,
    )
    return Sheet(f"Curve {index + 1}", columns, rows, [chart])
