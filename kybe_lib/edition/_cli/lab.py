"""``kybe lab``: the reader's own copies of the chapters, in JupyterLab."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import nbformat

from kybe_lib._common import arguments
from kybe_lib.edition import MODE
from kybe_lib.edition._runs.chapters import (
    GUIDE,
    chapters,
    examples,
    guide_pages,
    own_sources,
    source_root,
)
from kybe_lib.edition._runs.export import as_notebook, guide_notebook
from kybe_lib.edition._runs.results import write_whole

NOTICES = ".jupyter/settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings"


def command(options: argparse.Namespace) -> int:
    """Start JupyterLab on loopback, with a token, and with settings of its own."""
    port, folder = arguments.integer("--port", options.port, 0, 65535), options.dir.resolve()
    if kept := write_copies(folder):
        print(f"Kept your {', '.join(kept)} in {folder}; delete one to get it afresh.", flush=True)
    if options.prepare:
        return 0
    print("In each notebook, choose Run All Cells in the Run menu to get its figures.", flush=True)
    private = folder / ".jupyter"
    environment = {k: v for k, v in os.environ.items() if k != MODE and (v or k != "JUPYTER_TOKEN")}
    environment |= {
        "JUPYTER_CONFIG_DIR": str(private),
        "JUPYTERLAB_SETTINGS_DIR": str(private / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(private / "workspaces"),
        "JUPYTER_PREFER_ENV_PATH": "1",
    }
    words = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1", f"--port={port}", "--allow-root"]
    words += [f"--ServerApp.root_dir={folder}", "--LabApp.default_url=/lab/tree/index.ipynb"]
    words += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    words += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    words += ["--no-browser"] * options.no_browser
    if os.name == "posix":  # become the server, so that signals reach it
        os.execve(sys.executable, words, environment)
    return subprocess.call(words, env=environment)


def write_copies(folder: Path) -> list[str]:
    """Write the missing notebooks, guide, examples and settings. Name those that differ."""
    copies = {f"{name}.ipynb": _as_file(as_notebook(text)) for name, text in chapters().items()}
    for name, source in guide_pages().items():
        copies[f"{GUIDE}{name}.ipynb"] = _as_file(guide_notebook(source))
    for path in own_sources():
        if path.parent.name == "guide" and path.suffix != ".md":  # its figures
            copies[GUIDE + path.name] = (source_root() / path).read_bytes()
    copies |= {f"examples/{name}": path.read_bytes() for name, path in examples().items()}
    copies[NOTICES] = b'{"fetchNews": "false"}'  # or JupyterLab opens with a question about news
    kept = []
    for name, content in copies.items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(folder / name, content)
        elif (folder / name).read_bytes() != content:
            kept.append(name)
    return kept


def _as_file(notebook: nbformat.NotebookNode) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode()
