"""A point of ``kybe sweep``, against bare papermill on a notebook that makes the same solve."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np

RATIOS, N_LEVELS = np.linspace(1.2, 4.5, 12), 6
BARE_CELLS = (
    "mass_ratio = 3",
    f"import kybe_lib as kb\nspectrum = kb.fem_spectrum(kb.two_particles(1, 1 / mass_ratio, 1), "
    f"{N_LEVELS})\nprint(spectrum.energies.tolist())",
)
# One process for all the points, as the sweep has, and kernels that end as abruptly as its own.
BARE_LOOP = """
import sys, papermill
for i, ratio in enumerate(sys.argv[1:]):
    papermill.execute_notebook(
        "bare.ipynb", f"{i}.ipynb", {"mass_ratio": float(ratio)}, progress_bar=False,
        request_save_on_cell_execute=False, shutdown_kernel="immediate",
    )
"""


def seconds_a_point(words: list[str], folder: Path) -> float:
    """Run a command that goes through all the mass ratios."""
    start = time.perf_counter()
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return (time.perf_counter() - start) / len(RATIOS)


def sweep(folder: Path, *more: str) -> float:
    """Our command, with one kernel at a time."""
    words = [str(Path(sys.executable).with_name("kybe")), "sweep", "your-billiard", "--jobs", "1"]
    words += ["-g", "mass_ratio", json.dumps(RATIOS.tolist()), "-p", "n_levels", str(N_LEVELS)]
    return seconds_a_point([*words, "--out", tempfile.mkdtemp(dir=folder), *more], folder)


def bare(folder: Path) -> float:
    """Papermill at its fastest. Its command would take more than twice as long."""
    cells = [nbformat.v4.new_code_cell(code) for code in BARE_CELLS]
    cells[0].metadata.tags = ["parameters"]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "bare.ipynb")
    return seconds_a_point([sys.executable, "-c", BARE_LOOP, *map(str, RATIOS)], folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        ours, theirs = np.min([(sweep(Path(name)), bare(Path(name))) for _ in range(3)], axis=0)
        whole = sweep(Path(name), "--whole")
    print(
        f"a point: ours {ours:.2f} s; papermill {theirs:.2f} s, ratio {ours / theirs:.2f}, "
        f"target at most 2; with --whole {whole:.2f} s, ratio {whole / theirs:.2f}"
    )
