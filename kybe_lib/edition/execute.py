"""Running one chapter through papermill, and saving what came of it."""

import json
import logging
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import papermill

from kybe_lib.edition import MODE, RESULTS_KEY
from kybe_lib.edition.export import as_notebook
from kybe_lib.edition.results import document, write_whole

# Kernels run side by side and unattended, so they keep no history and print no notices. They have
# nothing to save at the end, and asking one to stop often takes three seconds.
UNATTENDED: dict[str, Any] = {
    "extra_arguments": ("--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"),
    "shutdown_kernel": "immediate",
}


@dataclass(frozen=True)
class Outcome:
    """An executed notebook as text, with its results file or the cause of its failure.

    It holds no path, so it can come back from another machine.
    """

    chapter: str
    notebook: str
    results: dict[str, Any] | None
    cause: str = ""

    def save(self, folder: Path) -> Path:
        """Write the files, and return the notebook's path. A failure replaces no earlier result."""
        folder.mkdir(parents=True, exist_ok=True)
        failed = folder / f"{self.chapter}.failed.ipynb"
        if self.results is None:
            write_whole(failed, self.notebook)
            return failed
        path = folder / f"{self.chapter}.ipynb"
        write_whole(path, self.notebook)
        write_whole(path.with_suffix(".json"), json.dumps(self.results, indent=1, allow_nan=False))
        failed.unlink(missing_ok=True)
        return path


def kernel_environment(mode: str) -> dict[str, str]:
    """Variables that make a kernel use this Python, on one thread unless told otherwise."""
    threads = os.environ.get("OMP_NUM_THREADS", "1")
    return {MODE: mode, "JUPYTER_PREFER_ENV_PATH": "1", "OMP_NUM_THREADS": threads}


def execute(chapter: str, source: str, parameters: dict[str, Any]) -> Outcome:
    """Run a chapter's MyST source in a new kernel."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    os.environ.update(kernel_environment("batch"))  # papermill has no other way to the kernel
    notebook = as_notebook(source)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "chapter.ipynb"
        try:
            executed = papermill.execute_notebook(
                notebook,
                path,
                parameters,
                progress_bar=False,
                request_save_on_cell_execute=False,
                **UNATTENDED,
            )
        except (papermill.PapermillExecutionError, RuntimeError) as error:
            cause = (
                f"{getattr(error, 'ename', 'the kernel failed')}: {getattr(error, 'evalue', error)}"
            )
            partial = path.read_text(encoding="utf-8") if path.exists() else json.dumps(notebook)
            return Outcome(chapter, partial, None, " ".join(cause.split()))
        results: dict[str, Any] = {}
        for cell in executed.cells:
            for output in cell.get("outputs", []):
                results |= output.get("metadata", {}).get(RESULTS_KEY, {})
        results = json.loads(json.dumps(results))
        return Outcome(
            chapter, path.read_text(encoding="utf-8"), document(chapter, parameters, results)
        )
