"""``kybe build``: execute every chapter and write the site, with warnings as errors."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from jupyter_book.config import get_final_config
from jupyter_book.sphinx import build_sphinx
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from tqdm import tqdm

from kybe_lib.edition._runs.chapters import chapters, source_root
from kybe_lib.edition._runs.execute import warnings_in
from kybe_lib.edition._runs.kernels import as_finished, client_options, share_cores, side_by_side
from kybe_lib.edition.site import repository


def command(options: argparse.Namespace) -> int:
    """Build in a scratch folder, so that a failure leaves an earlier site as it was."""
    repository()  # a bad address is refused before the work begins
    out = options.out
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        _copy_sources(scratch / "source")
        if not (_execute_chapters(scratch) and _write_site(scratch)):
            print(f"kybe build: the book was not built, and {out} is unchanged.", file=sys.stderr)
            return 1
        shutil.copytree(scratch / "html", out, dirs_exist_ok=True)
    print(f"The book is at {(out / 'index.html').resolve()}")
    return 0


def _copy_sources(source: Path) -> None:
    """With book/ as the root, its index.md is the site's front page and not a redirect."""
    shutil.copytree(source_root() / "book", source)
    for settings in ("_config.yml", "_toc.yml"):
        text = (source_root() / settings).read_text(encoding="utf-8")
        (source / settings).write_text(text.replace(" book/", " "), encoding="utf-8")


def _execute_chapters(scratch: Path) -> bool:
    """Run the chapters side by side, which Sphinx cannot, into a new cache for it to read."""
    config, _ = get_final_config(
        user_yaml=scratch / "source" / "_config.yml", cli_config={"latex_individualpages": False}
    )
    longest_first = sorted(chapters().items(), key=lambda item: -len(item[1]))
    jobs, threads = share_cores(len(longest_first))
    cache, succeeded = get_cache(scratch / "cache"), True
    with side_by_side(jobs) as pool:
        running = {}
        for name, source in longest_first:
            in_temp = config["nb_execution_in_temp"]
            folder = tempfile.mkdtemp(dir=scratch) if in_temp else source_root() / "book"
            client = NotebookClient(
                read_myst_markdown_notebook(source),
                timeout=config["nb_execution_timeout"],
                resources={"metadata": {"path": str(folder)}},
                record_timing=False,  # it would keep Sphinx from recognising the notebook
                **client_options("site", threads),
            )
            running[pool.submit(client.execute)] = name
        for future in tqdm(as_finished(running), "Executing", len(running), unit="chapter"):
            name = running[future]
            try:
                causes = [f"It warns: {message}" for message in warnings_in(future.result())]
                bundle = CacheBundleIn(future.result(), name)
                cache.cache_notebook_bundle(bundle, check_validity=False)
            except (CellExecutionError, TimeoutError, RuntimeError) as error:  # or a dead kernel
                causes = [str(error)]
            for cause in causes:
                tqdm.write(f"The chapter {name} failed. {cause}", file=sys.stderr)
                succeeded = False
    return succeeded


def _write_site(scratch: Path) -> bool:
    overrides = {
        "external_toc_path": "_toc.yml",
        "latex_individualpages": False,
        "nb_execution_mode": "cache",
        "nb_execution_cache_path": str(scratch / "cache"),
    }
    status = build_sphinx(
        scratch / "source",
        scratch / "html",
        path_config=str(scratch / "source" / "_config.yml"),
        confoverrides=overrides,
        noconfig=True,
        warningiserror=True,
        keep_going=True,
        quiet=True,
    )
    return status == 0
