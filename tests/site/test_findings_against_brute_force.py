"""Every finding on random sites, against a judge that shares no code with the engine.

The faults that this looks for lie in combinations of requirements and conditions that nobody
thought to try. To look at other seeds, from the project's root:

    PYTHONPATH=tests/support python tests/site/test_findings_against_brute_force.py 100 101
"""

import ast
import collections
import itertools
import sys
from pathlib import Path

import brute_force
import numpy as np
import pytest
import random_sites

import deployplan as dp

KINDS = ("floor", "zone", "height", "clocks", "survive_loss", "max_gap")
# Hundreds of intervals are compared, and none of them should miss by chance.
CONFIDENCE = 0.9999
# A few cheap sites that between them have every kind of finding both met and not met.
QUICK_SEEDS = (5, 28, 55, 62, 79)
# The first seeds, and later ones with the findings and pairs of features that those lack. Seeds are
# chosen by what the judge finds, never by what the engine does.
SLOW_SEEDS = (*range(5), *range(6, 21), 90, 96, 116, 185)
# The share of the findings that the judge can decide which the engine may leave undecided.
MOST_UNDECIDED = 0.1


def check(site):
    floor = random_sites.geojson_of(site.plan)
    fields = random_sites.fields_of(site.settings)
    return dp.check_site(floor, site.anchors.tolist(), confidence=CONFIDENCE, **fields)


def stated_limit(site, kind, name):
    if kind == "max_gap":
        return site.settings.max_gap
    own = {zone.name: zone.max_outage for zone in site.plan.zones}
    return own.get(name) or site.settings.max_outage


def true_status(truth, limit):
    if limit is None:
        return "not_assessed"
    if truth.high <= limit:
        return "met"
    return "not_met" if truth.low > limit else "undecided"


def faults_in_finding(finding, truth, limit):
    if finding.limit != pytest.approx(limit):
        yield f"the limit should be {limit}"
    if limit is None or finding.status == "not_assessed":
        if finding.status != true_status(truth, limit):
            yield "a requirement is assessed exactly when it has a limit"
        return
    if {finding.status, true_status(truth, limit)} == {"met", "not_met"}:
        yield "the status is wrong"
    if finding.high < truth.low or finding.low > truth.high:
        yield "the value is wrong"
    if not finding.low <= finding.value <= finding.high:
        yield "the value is outside its own interval"
    if finding.status != true_status(finding, limit):
        yield "the status does not follow from the interval"


def faults_in_result(result, case):
    found = [(finding.requirement, finding.name) for finding in result.findings]
    assert collections.Counter(found) == collections.Counter(list(case.truths))
    for key, finding in zip(found, result.findings, strict=True):
        truth = case.truths[key]
        for fault in faults_in_finding(finding, truth, stated_limit(case.site, *key)):
            yield f"{fault}: {finding}, where the judge finds {truth}"

    statuses = [finding.status for finding in result.findings]
    worst = next((s for s in ("not_met", "undecided", "met") if s in statuses), None)
    if result.status != worst:
        yield f"the status is {result.status}, of findings that are {statuses}"
    # The floor's outage is reported even where it has no limit.
    floor = case.truths["floor", None]
    if result.p_out_high < floor.low or result.p_out_low > floor.high:
        yield f"p_out is {result.p_out}, where the judge finds {floor}"


def compare(seeds):
    """The faults on these sites, and a count of the findings that the judge can decide.

    They are counted by their kind and the status that the engine gives them.
    """
    faults = []
    decidable = collections.Counter()
    for seed in seeds:
        case = random_sites.random_case(seed)
        result = check(case.site)
        faults += [f"Seed {seed}: {fault}" for fault in faults_in_result(result, case)]
        for finding in result.findings:
            truth = case.truths[finding.requirement, finding.name]
            if true_status(truth, finding.limit) in ("met", "not_met"):
                decidable[finding.requirement, finding.status] += 1
    return faults, decidable


@pytest.mark.parametrize(
    ("seeds", "fewest_each_way"),
    [
        pytest.param(QUICK_SEEDS, 1, id="few"),
        pytest.param(SLOW_SEEDS, 2, id="many", marks=pytest.mark.slow),
    ],
)
def test_findings_agree_with_brute_force(seeds, fewest_each_way):
    faults, decidable = compare(seeds)
    assert not faults, "\n".join(faults)

    for kind, status in itertools.product(KINDS, ("met", "not_met")):
        assert decidable[kind, status] >= fewest_each_way, (kind, status)
    undecided = sum(decidable[kind, "undecided"] for kind in KINDS)
    assert undecided <= MOST_UNDECIDED * decidable.total()


def test_the_sites_have_every_pair_of_the_main_requirements_and_conditions():
    main = {
        *("wall", "low wall", "obstacle", "zone accuracy", "zone max_outage"),
        *("tdoa", "error", "robust", "clutter", "crossable walls", "link_availability"),
        *("tag heights", "vertical_accuracy", "mount_tolerance", "sync_range"),
        *("survive_loss", "max_gap", "max_outage"),
    }
    sites = [random_sites.features_of(seed) for seed in (*QUICK_SEEDS, *SLOW_SEEDS)]
    pairs = map(set, itertools.combinations(main, 2))
    assert not [pair for pair in pairs if not any(pair <= features for features in sites)]


@pytest.mark.parametrize(
    ("ranging", "horizontal", "vertical"), [("twr", 0.09838, 0.15920), ("tdoa", 0.12533, 0.22917)]
)
def test_the_judge_gives_the_bounds_of_the_worked_example(ranging, horizontal, vertical):
    spots = [(0.5, 0.5), (9.5, 0.5), (9.5, 7.5), (0.5, 7.5), (5, 0.5), (5, 7.5)]
    site = brute_force.Site(
        brute_force.Plan(brute_force.Box(0, 0, 10, 8)),
        np.column_stack([spots, [3, 0.3] * 3]),
        brute_force.Settings(noise_floor=0.1, accuracy=1, ranging=ranging, dimensions=3),
    )
    links = brute_force.random_links(site, np.array([[2.0, 3.0, 1.0]]), np.random.default_rng(0))
    errors = brute_force.errors_of(site, links)
    assert errors.horizontal == pytest.approx(horizontal, abs=1e-5)
    assert errors.vertical == pytest.approx(vertical, abs=1e-5)


@pytest.mark.parametrize("module", [brute_force, random_sites], ids=lambda module: module.__name__)
def test_the_judge_imports_nothing_of_the_engine(module):
    nodes = list(ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [node.name for node in nodes if isinstance(node, ast.alias)]
    assert "numpy" in imported
    assert not [name for name in imported if name.startswith("deployplan")]


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:]):
        print(f"Seed {seed} has {', '.join(sorted(random_sites.features_of(seed)))}.")
        print(*compare([seed])[0] or ["It agrees with the judge."], sep="\n")
