"""Imports run one way, chapters keep off the private tier, and the library loads lightly."""

import ast
import importlib
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from inspect import ismodule

import pytest
from support import ROOT

import kybe_lib as kb
from kybe_lib.edition._runs.chapters import chapters
from kybe_lib.edition._runs.export import as_notebook

LAYERS = [
    {"version", "_common", "_moved"},
    {"dihedral", "characters", "geometry"},
    {"scattering", "bethe", "fem", "algebra"},
    {"solvability", "statistics"},
    {"plots"},
    {"__init__"},
    {"edition"},
]
API = (ROOT / "book" / "guide" / "api.md").read_text(encoding="utf-8")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "kybe_lib").rglob("*.py")
}


def imported(code):
    """The full name of all that the code imports from the library, in functions too."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names if name.name.startswith("kybe_lib"))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("kybe_lib"):
            yield from (f"{node.module}.{name.name}" for name in node.names)


def module_of(name):
    return name if name in MODULES else name.rpartition(".")[0]


def is_private(name):
    return re.search(r"\._[a-z]", name) is not None


IMPORTS = {
    name: {module_of(each) for each in imported(path.read_text(encoding="utf-8"))}
    for name, path in MODULES.items()
}
LISTED = set(re.findall(r"automodule:: ([\w.]+)", API))


def test_imports_run_down_the_layers():
    rank = {name: i for i, layer in enumerate(LAYERS) for name in layer}

    def layer(module):
        return rank[f"{module}.__init__".split(".")[1]]

    assert [(a, b) for a in IMPORTS for b in IMPORTS[a] if layer(b) > layer(a)] == []


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(MODULES)


def test_importing_the_library_is_light():
    code = "import sys, kybe_lib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"matplotlib", "ipywidgets", "IPython", "nbformat", "sympy", "kybe_lib.edition"}
    assert not heavy & set(loaded)


def test_the_api_reference_has_every_public_name():
    public = {name for name, x in vars(kb).items() if name[0] != "_" and not ismodule(x)}
    assert public == set(kb.__all__) == set(re.findall(r"(?<!module):: kybe_lib\.(\w+)\n", API))


def test_the_api_reference_opens_with_a_line_for_each_name_and_each_further_module():
    names = re.findall(r"(?<!module):: kybe_lib\.(\w+)\n", API)
    modules = re.findall(r"automodule:: kybe_lib\.(?!edition)([\w.]+)", API)
    assert re.findall(r"^ +([\w.]+)$", API.partition("\n## ")[0], re.M) == names + modules


def test_a_module_of_the_library_is_in_the_api_reference_or_is_named_as_private():
    known = LISTED | {getattr(kb, name).__module__ for name in kb.__all__}
    plain = {name for name, path in MODULES.items() if path.stem != "__init__"}
    unknown = {name for name in plain - known if not is_private(name) and ".edition." not in name}
    assert unknown == {"kybe_lib.version"}


@pytest.mark.parametrize("chapter", chapters())
def test_a_chapter_uses_only_the_public_tier_and_the_books_support(chapter):
    cells = as_notebook(chapters()[chapter]).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    for name in imported(code):
        module = importlib.import_module(module_of(name)).__name__
        assert not is_private(name) and module == module_of(name), name
        assert module in {"kybe_lib", *LISTED} or module.startswith("kybe_lib.edition"), name
    attributes = [n.attr for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Attribute)]
    assert [name for name in attributes if is_private(f".{name}")] == []
