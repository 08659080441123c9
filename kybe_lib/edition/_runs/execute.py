"""Running one chapter through papermill, and saving what came of it."""

import functools
import json
import logging
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import papermill

from kybe_lib.edition import RESULTS_KEY
from kybe_lib.edition._runs.export import as_notebook
from kybe_lib.edition._runs.kernels import client_options
from kybe_lib.edition._runs.results import document, plain, write_whole

WARNING = re.compile(r"^.*:\d+: \w*Warning: (.+)$", re.MULTILINE)  # as Python prints one

# Every point of a sweep runs the same notebook, and papermill works on a copy.
_exported = functools.lru_cache(1)(as_notebook)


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


def recorded_in(notebook: dict[str, Any]) -> dict[str, Any]:
    """The results that an executed notebook recorded, as plain dictionaries and lists."""
    results: dict[str, Any] = {}
    for output in _outputs(notebook):
        results |= output.get("metadata", {}).get(RESULTS_KEY, {})
    return json.loads(json.dumps(results))


def warnings_in(notebook: dict[str, Any]) -> list[str]:
    """The warnings that an executed notebook shows, each once."""
    printed = "".join("".join(o["text"]) for o in _outputs(notebook) if o.get("name") == "stderr")
    return list(dict.fromkeys(WARNING.findall(printed)))


def execute(
    chapter: str,
    source: str,
    parameters: dict[str, Any],
    threads: int | None = None,
    progress: bool = False,
    whole: bool = False,
) -> Outcome:
    """Run a chapter's MyST source in a new kernel, on `threads` cores or else on all.

    Unless `whole` is set, the cells that no parameter reaches and no result needs are skipped.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    notebook = _exported(source, whole, unattended=True)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "chapter.ipynb"
        try:
            executed = papermill.execute_notebook(
                notebook,
                path,
                parameters,
                progress_bar=progress,
                request_save_on_cell_execute=False,
                **client_options("batch", threads),
            )
        except (papermill.PapermillExecutionError, RuntimeError) as error:
            kind = getattr(error, "ename", "the kernel failed")
            cause = f"{kind}: {getattr(error, 'evalue', error)}"
            partial = _strict(path) if path.exists() else json.dumps(notebook)
            return Outcome(chapter, partial, None, " ".join(cause.split()))
        results = document(chapter, parameters, recorded_in(executed))
        return Outcome(chapter, _strict(path), results)


def _strict(path: Path) -> str:
    """A notebook's text. Papermill writes an infinite parameter as JSON that Jupyter refuses."""
    return json.dumps(plain(json.loads(path.read_bytes())), indent=1, ensure_ascii=False) + "\n"


def _outputs(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
