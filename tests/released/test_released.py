"""What readers keep from earlier versions still works. Never regenerate the samples; add new ones.

Version 0.1.0 wrote samples/results.json and samples/sweep from samples/parameters.yaml. To stay
small, the sweep lacks its plot, and its notebooks are cut to their first cells. samples/notebooks
holds the code cells of the notebooks that each version exported, and samples/paths.txt the names
in their API references.
"""

import ast
import importlib
import json
import pickle
import shutil
from inspect import ismodule
from operator import attrgetter
from pathlib import Path

import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from support import SMALL, kybe, relative, sampled

from kybe_lib.edition._runs.execute import recorded_in, warnings_in
from kybe_lib.edition._runs.kernels import client_options
from kybe_lib.edition._runs.reading import read_file
from kybe_lib.edition._runs.results import plain
from kybe_lib.edition.parameters import resolve

SAMPLES = Path(__file__).with_name("samples")
NOTEBOOKS = {f"{p.parent.name}-{p.stem}": p for p in sorted(SAMPLES.glob("notebooks/*/*"))}
SAMPLE = ["0.1.0-your-billiard", "0.1.0-algebra", "0.2.0-conclusion", "0.2.0-index", "0.3.0-fem"]
RESULTS = json.loads((SAMPLES / "results.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["parameters.yaml", "results.json"])
def test_a_file_gives_the_parameters_that_it_gave(name):
    parameters = plain(resolve("your-billiard", read_file(SAMPLES / name)))
    assert parameters.items() >= RESULTS["parameters"].items()


@pytest.mark.slow
def test_a_results_file_repeats_its_run(tmp_path):
    done = kybe("run", "your-billiard", "-f", SAMPLES / "results.json", "--out", tmp_path)
    assert done.returncode == 0 and done.stderr == ""
    again = json.loads((tmp_path / "your-billiard.json").read_text(encoding="utf-8"))
    assert again.keys() >= RESULTS.keys()
    assert relative(again["energies"], RESULTS["energies"]) < RESULTS["parameters"]["rtol"]


@pytest.mark.slow
def test_a_sweep_folder_is_reused_whole(tmp_path):
    out = shutil.copytree(SAMPLES / "sweep", tmp_path / "sweep")
    for path in out.rglob("*.ipynb.txt"):
        path.rename(path.with_suffix(""))
    table = out / "your-billiard.csv"
    before = table.read_text(encoding="utf-8")
    table.unlink()
    words = ["-f", SAMPLES / "parameters.yaml", "-g", "c", "[1, inf]", "--out", out]
    done = kybe("sweep", "your-billiard", *words)
    assert done.returncode == 0 and "0 computed, 2 reused" in done.stdout
    assert "kybe-lib 0.1.0" in done.stderr and table.read_text(encoding="utf-8") == before


# The releases' notebooks repeat each other's solves, so the kernel makes each of those once.
REMEMBER = """
import functools
import kybe_lib as kb

def remembering(solve):
    remembered = functools.cache(solve)

    def call(*arguments, **options):
        try:
            hash((arguments, *options.values()))
        except TypeError:
            return solve(*arguments, **options)
        return remembered(*arguments, **options)

    return call

for name in ("fem_spectrum", "fem_window", "bethe_fit", "find_sections"):
    setattr(kb, name, remembering(getattr(kb, name)))
"""


@pytest.fixture(scope="module")
def run_cells(tmp_path_factory):
    """Run code in one kernel, which forgets all names between notebooks. Return the notebook."""
    client = NotebookClient(new_notebook(), **client_options("live"))
    client.resources = {"metadata": {"path": str(tmp_path_factory.mktemp("reader"))}}

    def run(*cells):
        client.nb = new_notebook(cells=[*map(new_code_cell, ["%reset -f", *cells])])
        client.reset_execution_trackers()
        for index, cell in enumerate(client.nb.cells):
            client.execute_cell(cell, index)
        return client.nb

    with client.setup_kernel():
        run(REMEMBER)
        yield run


@pytest.mark.slow
@pytest.mark.parametrize("name", sampled(NOTEBOOKS, SAMPLE))
def test_an_exported_notebook_runs(name, run_cells):
    path = NOTEBOOKS[name]
    cells = path.read_text(encoding="utf-8").split("\n# %%\n")
    cells[0] += "".join(f"\n{name} = {value}" for name, value in SMALL.get(path.stem, {}).items())
    notebook = run_cells(*cells)
    assert recorded_in(notebook) or path.stem == "recipes"  # which has no results
    assert warnings_in(notebook) == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_all_that_an_exported_notebook_takes_from_the_library_is_there(name):
    nodes = list(ast.walk(ast.parse(NOTEBOOKS[name].read_text(encoding="utf-8"))))
    imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
    exec("\n".join(line for line in imports if "kybe_lib" in line), names := {})
    assert len(names) > 1
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name(owner), attribute) if ismodule(names.get(owner)):
                assert hasattr(names[owner], attribute), f"{owner}.{attribute}"


@pytest.mark.parametrize("line", (SAMPLES / "paths.txt").read_text(encoding="utf-8").splitlines())
def test_a_name_in_a_released_api_reference_is_still_there(line):
    module, name = line.split()
    assert attrgetter(name)(importlib.import_module(module)) is not None


def test_an_old_name_gives_the_same_module_and_not_a_copy():
    import kybe_lib.claims.report as old

    import kybe_lib.edition.claims.report as new

    assert old is new and old.__spec__.name == "kybe_lib.edition.claims.report"
    with pytest.raises(ModuleNotFoundError, match="claims.nothing"):
        importlib.import_module("kybe_lib.claims.nothing")


@pytest.mark.parametrize(
    "name",
    ["fem.plan.domain.Domain", "fem.elements.space.Space", "fem.elements.mesh.Mesh",
     "fem.elements.modes.Modes", "fem.solver.levels.Levels", "geometry.graph.Graph",
     "solvability.system.RuleSystem"],
)  # fmt: skip
def test_a_class_that_the_pickles_of_the_second_release_name_is_found(name):
    module, _, attribute = name.rpartition(".")
    assert pickle.loads(f"ckybe_lib.{module}\n{attribute}\n.".encode()).__name__ == attribute
