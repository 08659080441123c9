"""Search for NGSolve's fastest settings that meet each case's tolerance."""

import itertools
from functools import partial

from benchmarks import ngsolve_peer
from benchmarks.cases import CASES, SWEEP, Case
from benchmarks.ngsolve_peer import Settings
from benchmarks.timing import timed

MESH_SIZES = (0.25, 0.34, 0.4, 0.5, 0.7, 0.2, 0.15, 0.1)
GRADINGS = list(itertools.product((2, 1, 3), (0.2, 0.12, 0.3), (False, True)))


def fastest(case: Case) -> list[tuple[float, float, Settings]]:
    """For each mesh and grading, raise the order until it is accurate enough or too slow."""
    found: list[tuple[float, float, Settings]] = []
    gradings = GRADINGS if case.peer.layers else [(0, 0.2, False)]  # the LQZC box is smooth
    for maxh, (layers, factor, crossings) in itertools.product(MESH_SIZES, gradings):
        previous = 1.0
        for order in range(6, 26):
            settings = Settings(order, maxh, layers, factor, crossings)
            run = partial(ngsolve_peer.solve, case.model, case.n_levels, settings, case.shift)
            try:
                seconds, energies = timed(run, 1)
            except (TypeError, ValueError):  # fewer unknowns than levels
                continue
            error = case.error(energies)
            if error <= case.rtol:
                found.append((timed(run, 3)[0], error, settings))
            stalled = previous / 2 < error < 1e-6
            if error <= case.rtol or stalled or seconds > min([t for t, *_ in found] + [1.5]):
                break
            previous = error
    return sorted(found, key=lambda row: row[0])[:3]


if __name__ == "__main__":
    for case in [*CASES[::-1], SWEEP]:
        for seconds, error, settings in fastest(case):
            print(f"{case.name}: {seconds:.3f} s, error {error:.1e}, {settings}", flush=True)
