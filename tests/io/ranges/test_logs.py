import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from walks import HALL, spots, walk

import deployplan as dp
from deployplan.io.ranges.anchor_ids import Matcher
from deployplan.io.ranges.reader import Setting, open_logs, survey_of
from deployplan.scenario.reading_options import LogOptions

LOG = walk(spots(12), fixes=2, repeat=0.02)
WIDE = LOG.pivot(
    index=["point", "fix", "tag_x", "tag_y", "tag_z"], columns="anchor", values="measured_m"
).reset_index()
POINTS = LOG.groupby("point")[["tag_x", "tag_y", "tag_z"]].first()


def read(source, layout=HALL, points=None, **options):
    options = LogOptions(**options)
    layout, points = (x and dp.read_layout(x) for x in (layout, points))
    return survey_of(open_logs(source, options), Setting(None, layout, points), options)


def fixes(survey):
    """Each fix as its position and its ranges by anchor, whatever their order."""
    rows = [[] for _ in survey.fixes]
    for fix, anchor, measured in zip(survey.fix, survey.anchor, survey.measured, strict=True):
        rows[fix].append((*survey.layout.xyz[anchor], round(measured, 4)))
    return sorted(
        (*xyz.round(3), *sorted(own)) for xyz, own in zip(survey.fixes, rows, strict=True)
    )


def in_mm(table, *names):
    scaled = table.assign(**{name: table[name] * 1000 for name in names})
    return scaled.rename(columns={name: f"{name.removesuffix('_m')} (mm)" for name in names})


ANCHORS = pd.DataFrame(HALL, index=["anchor_x", "anchor_y", "anchor_z"]).T
SHAPES = {
    "wide": (WIDE, {}),
    "wide, in mm": (in_mm(WIDE, *HALL, "tag_x", "tag_y", "tag_z"), {}),
    "wide, decorated": (WIDE.rename(columns={a: f"range_{a}_m" for a in HALL}), {}),
    "wide, numbered": (WIDE.rename(columns={a: a[1] for a in HALL}), {}),
    "wide, beside signal strengths": (
        in_mm(
            WIDE.rename(columns={a: f"AP{a[1]} RTT" for a in HALL}),
            *(f"AP{a[1]} RTT" for a in HALL),
        ).assign(**{f"AP{a[1]} RSS (dBm)": -60 for a in HALL}),
        {},
    ),
    "wide, by a pattern": (
        WIDE.rename(columns={a: f"Abstand {a}" for a in HALL}),
        {"measured_column": "Abstand *"},
    ),
    "other headers": (
        LOG.set_axis(["Spot", "Time", "GT X", "GT Y", "GT Z", "Beacon", "Range"], axis=1),
        {},
    ),
    "named columns": (
        LOG.set_axis(["a", "b", "Ost", "Nord", "Hoch", "Anker", "Weite"], axis=1),
        {"x_column": "Ost", "y_column": "Nord", "z_column": "Hoch", "fix_column": "b"}
        | {"anchor_column": "Anker", "measured_column": "Weite"},
    ),
    "beside the system's estimate": (LOG.assign(x=0.0, y=0.0), {}),
    "no fix numbers": (LOG.drop(columns="fix"), {}),
    "link by link": (LOG.sort_values(["anchor", "point", "fix"]).drop(columns="fix"), {}),
    "shuffled": (LOG.sample(frac=1, random_state=0), {}),
    "ids in lower case": (LOG.assign(anchor=LOG.anchor.str.lower()), {}),
    "named points": (
        LOG.drop(columns=list(POINTS)).assign(point="P" + LOG.point.astype(str)),
        {"points": {f"P{name}": list(xyz) for name, xyz in POINTS.iterrows()}},
    ),
    "with its anchors": (LOG.join(ANCHORS, on="anchor"), {"layout": None}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_fixes(shape, tmp_path):
    table, options = SHAPES[shape]
    text = table.to_csv(sep=";", decimal=",", index=False, float_format="%.4f")
    (tmp_path / "log.csv").write_text(f"Walk of hall 3\n\n{text}", "utf-16")
    table.to_excel(tmp_path / "log.xlsx", index=False)
    for source in (table, tmp_path / "log.csv", tmp_path / "log.xlsx"):
        assert fixes(read(source, **options)) == fixes(read(LOG))


@pytest.mark.parametrize("scale", [1, 1000])
def test_codes_are_counted_and_a_silent_fix_is_kept(scale):
    table = WIDE.assign(**{name: WIDE[name] * scale for name in HALL})
    table.loc[0, list(HALL)] = [np.nan, 0, -1, 100000, -999, 65535 * (1 if scale > 1 else 0)]
    survey = read(table, unit="m" if scale == 1 else "mm")
    assert (survey.not_heard, len(survey.fixes), survey.heard.min()) == (6, len(WIDE), 0)
    assert "1 blank" in survey.warnings[0] and "2 negative" in survey.warnings[0]


def test_a_short_reading_up_close_is_no_code():
    log = walk(np.vstack([spots(20), [0.6, 0.5, 3]]), noise=0.3)
    log.loc[len(log) - 6, "measured_m"] = -0.25
    assert read(log).not_heard == 0


def test_a_moving_tag_that_polls_in_turn():
    path = np.linspace([2, 2, 1], [20, 10, 1], 600)
    log = walk(path).iloc[np.arange(600) * 6 + np.arange(600) % 6]
    survey = read(log.drop(columns="fix").assign(t_s=np.arange(600) / 8).sort_values("anchor"))
    assert survey.heard.tolist() == [6] * 100
    assert survey.fixes == pytest.approx(path.reshape(100, 6, 3).mean(axis=1))


@pytest.mark.parametrize("rise", [0, 2])
def test_heights_that_nobody_states(rise):
    level = {name: (x / 5, y / 5, 1 + rise) for name, (x, y, _) in HALL.items()}
    log = walk(spots(20, size=(6, 4)), level, noise=0.03).drop(columns="tag_z")
    survey = read(log, {name: xyz[:2] for name, xyz in level.items()})
    assert np.std(survey.measured - survey.true) < 0.04
    assert any("--tag-height" in warning for warning in survey.warnings)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (LOG.rename(columns={"tag_x": "Ost"}), "'Ost'.*--x-column"),
        (LOG.rename(columns={"anchor": "Anker"}), "'Anker'.*--anchor-column"),
        (LOG.assign(anchor="B" + LOG.anchor), "lacks: 'BA1'"),
        (LOG.eval("measured_m = measured_m * 1000"), "999 times.*--unit"),
        (LOG.eval("tag_x = tag_x * 100\ntag_y = tag_y * 100"), "--position-unit"),
        (WIDE.assign(range_A1=1.0), "both seem to be ranges to anchor 'A1'"),
        (LOG.assign(measured_m=0), "0 readings"),
        (LOG.astype(str).replace(str(LOG.measured_m[3]), "far"), "entry 4.*'far'"),
    ],
)
def test_what_cannot_be_told_is_said(table, said):
    with pytest.raises(dp.InputError, match=said):
        read(table)


def test_other_axes_and_strange_anchors_are_warned_of():
    assert "hardly follow" in read(LOG.eval("tag_x = 30 - tag_x")).warnings[0]
    assert "'A9'" in read(LOG.replace("A6", "A9")).warnings[0]
    assert "'A9'" in read(WIDE.rename(columns={"A6": "A9"})).warnings[0]


@pytest.mark.parametrize("name", ["observed-expected.csv", "nlos-in-first-row.csv"])
def test_headers_are_found(data, name):
    table = pd.read_csv(data / "cases/ranges" / name)
    fit = dp.calibrate(data / "cases/ranges" / name)
    assert fit.readings + (fit.blocked["readings"] if fit.blocked else 0) == len(table)
    assert fit.noise_floor == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_unknown_header_is_listed_with_the_flags(tmp_path, suffix):
    table = pd.DataFrame({"Band": [2.5, 3.5], "Funk": [2.4, 3.6], "Sicht": ["nlos", "los"]})
    (table.to_csv if suffix == ".csv" else table.to_excel)(tmp_path / f"a{suffix}", index=False)
    with pytest.raises(dp.InputError, match=r"'Band', 'Funk' and 'Sicht'.*--true-column"):
        dp.calibrate(tmp_path / f"a{suffix}")


@pytest.mark.parametrize("sense", [1, -1])
def test_a_reading_with_its_error(sense):
    true = np.repeat(np.arange(2.0, 30), 5)
    error = np.random.default_rng(0).normal(0.05, 0.1, true.size).round(3)
    fit = dp.calibrate(pd.DataFrame({"range": true + error, "error": sense * error}))
    whole = dp.calibrate(pd.DataFrame({"true": true, "measured": true + error}))
    assert (fit.noise_floor, fit.bias_offset) == pytest.approx(
        (whole.noise_floor, whole.bias_offset)
    )
    with pytest.raises(dp.InputError, match="lost its sign"):
        dp.calibrate(pd.DataFrame({"range": true + error, "error": abs(error)}))


def test_a_wide_log_with_its_layout(data, results):
    folder = data / "cases/ranges"
    (fit,) = results(
        "calibrate", folder / "wide-log.csv", "--layout", folder / "wide-log-anchors.csv"
    )
    assert (fit["links"], fit["noise_floor"]) == (48, pytest.approx(0.1, rel=0.1))


def test_les_and_lec_are_a_log_and_a_layout(data, results, tmp_path):
    les = data / "cases/ranges/les.txt"
    lines = ["dwm> lec", "DIST,4,AN0,1A00,0.30,0.30,2.40,4.08,AN1,1A01,7.70,0.30,2.40,5"]
    for line in les.read_text().splitlines():
        parts = [part.replace("[", ",").replace("]=", ",") for part in line.split()[:4]]
        lines.append(f"DIST,4,{','.join(f'AN{k},{p}' for k, p in enumerate(parts))},POS,3,3,1,90")
    (tmp_path / "lec.log").write_text("\r\n".join(lines), "utf-16")
    one, other = (
        results("calibrate", path, "--tag-position", "3,3,1")[0]
        for path in (les, tmp_path / "lec.log")
    )
    assert (one["anchors"], one["readings"]) == (4, 20)
    assert one["noise_floor"] == other["noise_floor"] == pytest.approx(0.05, rel=0.35)
    assert "1 damaged line" in other["warnings"][0]
    assert list(dp.read_layout(les))[2] == ("1A02", 7.7, 5.7, 0.5)
    both = dp.verify_site(ranges=[les, les], tag_position=[(3, 3, 1), "4,3,1"], noise_floor=0.05)
    assert [round(place.measured_rms) for place in both.by_place] == [0, 1]
    with pytest.raises(dp.InputError, match="--tag-position"):
        dp.calibrate(les)


@given(
    st.lists(
        st.from_regex(r"[A-Da-d0-9][A-Da-d0-9_]{0,3}", fullmatch=True), min_size=1, unique=True
    )
)
def test_an_id_always_finds_itself(ids):
    matcher = Matcher(ids)
    assert (
        [matcher.row_of(name) for name in ids]
        == [matcher.row_in(n) for n in ids]
        == list(range(len(ids)))
    )


def test_ids_match_loosely_only_where_that_is_unique():
    matcher = Matcher(["A1", "B1", "0C9D", "7", "D2"])
    assert list(map(matcher.row_of, ["anchor 1", "0x0c9d", "7.0", "C1", "2"])) == [
        0,
        2,
        3,
        None,
        None,
    ]
