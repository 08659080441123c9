"""Each entry of the API reference explains its arguments and result, and its example is right."""

import doctest
import importlib
import inspect
import re

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from support import ROOT

import kybe_lib as kb

API = (ROOT / "book" / "guide" / "api.md").read_text(encoding="utf-8")
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
ENTRY = re.compile(r"^(\w+(?:, \w+)*) : .+\n    \S", re.M)  # names, their kind, and some words


def listed_members():
    """The functions and classes that the reference takes from each module outside `edition`."""
    for path, chosen in re.findall(r"automodule:: ([\w.]+)\n +:members:(.*)", API):
        if ".edition." not in path:
            for name, x in vars(importlib.import_module(path)).items():
                is_own = name[0] != "_" and getattr(x, "__module__", None) == path
                if is_own and (not chosen or name in chosen.strip().split(", ")):
                    yield f"{path}.{name}".removeprefix("kybe_lib."), x


MAIN = {name: getattr(kb, name) for name in kb.__all__}
FURTHER = dict(listed_members())
PUBLIC = MAIN | FURTHER
METHODS = {
    f"{owner}.{name}": method
    for owner, x in PUBLIC.items()
    if inspect.isclass(x)
    for name, method in vars(x).items()
    if inspect.isfunction(method) and (name[0] != "_" or name == "__call__")
}
EVERYTHING = PUBLIC | METHODS


def sections(x):
    """The text under each heading of a numpydoc docstring."""
    _, *parts = SECTION.split(inspect.cleandoc(x.__doc__ or ""))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def arguments(x):
    if inspect.isclass(x) and issubclass(x, Exception):
        return []
    return [name for name in inspect.signature(x).parameters if name != "self" and name[0] != "_"]


def explained(x):
    """The names under Parameters, or for a result under Attributes, in order."""
    text = sections(x).get("Parameters") or sections(x).get("Attributes", "")
    return [name for names in ENTRY.findall(text) for name in names.split(", ")]


@pytest.mark.parametrize("name", EVERYTHING)
def test_every_argument_is_explained(name):
    """The main names list theirs. The rest may quote one in their own or their module's text."""
    x = EVERYTHING[name]
    if name.partition(".")[0] in MAIN:
        assert explained(x) == arguments(x)
    else:
        quoted = re.findall(r"(?<!`)`(\w+)`", x.__doc__ + inspect.getmodule(x).__doc__)
        assert set(arguments(x)) <= {*explained(x), *quoted}


@pytest.mark.parametrize("name", [name for name, x in EVERYTHING.items() if inspect.isfunction(x)])
def test_a_function_says_what_it_returns(name):
    function = EVERYTHING[name]
    says = re.match(r"\S.*\n    \S", sections(function).get("Returns", ""))
    assert bool(says) == (function.__annotations__["return"] is not None)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example(name, tmp_path, monkeypatch):
    """It may use only what the top of the reference, or its module's text, says is there."""
    x, module = PUBLIC[name], name.rpartition(".")[0]
    assert ">>> " in sections(x).get("Examples", "")
    names = {"np": np, "kb": kb}
    names |= {y.__name__: y for path, y in FURTHER.items() if path.rpartition(".")[0] == module}
    if module == "plots.canvas":
        names["ax"] = Figure().add_subplot()
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    for docstring in doctest.DocTestFinder().find(x, name, globs=names):
        runner.run(docstring)
    pyplot.close("all")
    assert runner.tries and not runner.failures
