"""Run one chapter at several sets of parameters, and each cell once for the values it depends on.

``python variants.py CHAPTER`` reads a JSON list of sets, and prints what each run recorded. It
skips the cells that ``kybe run`` skips.
"""

import ast
import json
import sys

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from kybe_lib.edition import RESULTS_KEY
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.dataflow import Names
from kybe_lib.edition._runs.execute import WARNING
from kybe_lib.edition._runs.export import as_notebook


def causes_of(code, rests_on):
    """The parameters that a cell depends on, and the names that it binds. It updates `rests_on`."""
    causes, bound = set(), set()
    for names in map(Names, ast.parse(code).body):
        own = set().union(*(rests_on.get(name, ()) for name in names.read))
        for name in names.changed:
            rests_on[name] = own if name in names.replaced else own | rests_on.get(name, set())
        causes |= own
        bound |= names.changed
    return causes, bound


def run_cell(shell, code, names):
    """The values that a cell binds, and the results that it records. Its figures are drawn."""
    with capture_output() as shown:
        outcome = shell.run_cell(code)
    outcome.raise_error()
    assert "Traceback" not in shown.stdout, shown.stdout  # IPython only prints a failure to draw
    recorded = {}
    for output in shown.outputs:
        recorded |= output.metadata.get(RESULTS_KEY, {})
    bound = {name: shell.user_ns[name] for name in names if name in shell.user_ns}
    return bound, recorded, WARNING.findall(shown.stderr)


def run(shell, cells, parameters, done):
    """The results and warnings of one run. `done` holds the outcomes of cells in earlier ones."""
    shell.user_ns.update(parameters)
    rests_on = {name: {name} for name in parameters}
    results, warnings = {}, []
    for code in cells:
        causes, names = causes_of(code, rests_on)
        key = code, json.dumps({name: parameters[name] for name in sorted(causes)})
        if key not in done:
            done[key] = run_cell(shell, code, names)
        bound, recorded, warned = done[key]
        shell.user_ns.update(bound)
        results |= recorded
        warnings += warned
    return {"results": results, "warnings": warnings}


if __name__ == "__main__":
    notebook = as_notebook(chapter_source(sys.argv[1]), whole=False)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    sources = [cell.source for cell in cells if "parameters" not in cell.metadata.get("tags", [])]
    shell, done = InteractiveShell.instance(), {}
    print(json.dumps([run(shell, sources, each, done) for each in json.load(sys.stdin)]))
