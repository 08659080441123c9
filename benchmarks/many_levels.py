"""2,000 levels of one hexagon sector, against 200."""

from functools import partial

import kybe_lib as kb
from benchmarks.timing import peak_gigabytes, timed

if __name__ == "__main__":
    solve = partial(kb.fem_spectrum, kb.kaleidoscope(1.0), rtol=1e-6, sector=1)
    (few, small), (many, large) = timed(partial(solve, 200), 3), timed(partial(solve, 2000), 1)
    gap = abs(large.energies[:200] / small.energies - 1).max()
    assert gap < 1e-6 and len(large.states) == 2000
    print(
        f"levels: 200 in {few:.2f} s with {small.n_unknowns} unknowns; 2,000 in {many:.1f} s with "
        f"{large.n_unknowns}; ratio {many / few:.0f}, target 30; "
        f"{peak_gigabytes():.2f} GB, target 2"
    )
