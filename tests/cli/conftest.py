"""A book of one quick chapter, which misbehaves on request."""

import os
import shutil
from subprocess import CompletedProcess

import pytest
from support import ROOT

from kybe_lib.edition._cli.main import main
from kybe_lib.edition._runs import chapters
from kybe_lib.edition.parameters import declared

CONFIG = """\
only_build_toc_files: true
execute: {timeout: 60, stderr_output: error}
latex: {use_jupyterbook_latex: false}
sphinx:
  extra_extensions: [kybe_lib.edition.site]
  config: {nb_execution_in_temp: true}
"""
CHAPTER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---

# A tiny chapter

```{code-cell} ipython3
:tags: [parameters]
c: float = 1.0  # 2 warns, 13 kills the kernel, 100 and up hang, and a negative one fails
n_levels: int = 2  # how many powers of c to record
idle: float = 0.0  # has no effect
scheduler: str = None  # an address, which is recorded and never used
```

```{code-cell} ipython3
import os, pathlib, time, warnings
from tqdm import tqdm
from kybe_lib.edition import RESULTS_KEY
from kybe_lib.edition._runs.results import plain

pathlib.Path("litter").touch()
if c == 2:
    warnings.warn("two is doubtful.")
if c == 13:
    os._exit(1)
while 100 <= c < float("inf") and not os.environ.get("HURRY"):
    time.sleep(1)
if c < 0:
    raise ValueError("c is negative.")
energies = [c**n for n in tqdm(range(1, n_levels + 1))]
results = dict(energies=energies, threads=os.environ.get("OMP_NUM_THREADS"), address=scheduler)
display("Recorded", metadata={RESULTS_KEY: plain(results)})  # as `record`, without matplotlib
```
"""


@pytest.fixture
def tiny_book(tmp_path, monkeypatch):
    """The root of the book that `kybe` now finds. The working folder is an empty one beside it."""
    root = tmp_path / "tiny"
    shutil.copytree(ROOT / "kybe_lib", root / "kybe_lib")
    (root / "book").mkdir()
    (root / "book" / "index.md").write_text(CHAPTER, encoding="utf-8")
    (root / "book" / "notes.md").write_text("# Notes\n", encoding="utf-8")
    (root / "_config.yml").write_text(CONFIG, encoding="utf-8")
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nparts:\n  - chapters:\n      - file: book/notes\n",
        encoding="utf-8",
    )
    monkeypatch.setenv("PYTHONPATH", str(root), prepend=os.pathsep)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(chapters, "source_root", lambda: root)
    declared.cache_clear()
    yield root
    declared.cache_clear()


@pytest.fixture
def kybe_here(capfd):
    """As `support.kybe`, but in this process, which saves seconds of imports."""

    def run(*words):
        capfd.readouterr()
        return CompletedProcess(words, main([*map(str, words)]), *capfd.readouterr())

    return run
