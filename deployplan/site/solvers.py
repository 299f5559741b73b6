"""What each solver would make of a layout, where the choice matters."""

import numpy as np

from deployplan.ranging.solvers import SOLVERS
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import observe
from deployplan.site.positioning import Detail
from deployplan.site.records import SimulatedFixes, SolverFixes
from deployplan.site.workload import affordable, cost_of_point

# Fixes for each solver but the site's own, and the most work on them: steadiness against time.
_FIXES = 10_000
_WORK = 2e6


def fixes_by_solver(network: Network, own: SimulatedFixes) -> tuple[SolverFixes, ...]:
    """The weakest first; none among clear links. `own` are the fixes of the site's own solver."""
    settings = network.site.settings
    if not (network.site.obstructed or settings.outlier_share):
        return ()
    percentiles = own.error_percentiles
    return tuple(
        SolverFixes(solver=name, p_out=own.p_out, p50=percentiles["p50"], p95=percentiles["p95"])
        if name == settings.solver
        else _simulated(network.under(criterion="error", solver=name))
        for name in SOLVERS
    )


def _simulated(network: Network) -> SolverFixes:
    site = network.site
    rng = site.random(Stream.DETAILS)
    count = affordable(_FIXES, _WORK, cost_of_point(network, fixes=True, losses=False))
    tags = observe(network, site.uniform.draw(count, rng), rng, Detail.MISSES)
    p50, p95 = np.percentile(tags.fix_error, [50, 95], method="higher").tolist()
    return SolverFixes(
        solver=site.settings.solver, p_out=float(tags.missed.mean()), p50=p50, p95=p95
    )
