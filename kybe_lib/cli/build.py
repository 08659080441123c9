"""``kybe build``: execute every chapter and write the site, with warnings as errors."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from jupyter_book.sphinx import build_sphinx

from kybe_lib.edition.chapters import source_root


def command(options: argparse.Namespace) -> int:
    """Build in a scratch folder, so that a failure leaves an earlier site as it was."""
    root, out = source_root(), options.out
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        # With book/ as the root, its index.md is the site's front page and not a redirect.
        source = shutil.copytree(root / "book", scratch / "source")
        for settings in ("_config.yml", "_toc.yml"):
            text = (root / settings).read_text(encoding="utf-8")
            (source / settings).write_text(text.replace(" book/", " "), encoding="utf-8")
        status = build_sphinx(
            source,
            scratch / "html",
            path_config=str(source / "_config.yml"),
            confoverrides={"external_toc_path": str(source / "_toc.yml")},
            noconfig=True,
            warningiserror=True,
            keep_going=True,
            quiet=True,
            jobs=os.cpu_count() if sys.platform == "linux" else None,
        )
        if status != 0:
            print(f"kybe build: the book was not built, and {out} is unchanged.", file=sys.stderr)
            return 1
        shutil.copytree(scratch / "html", out, dirs_exist_ok=True)
    print(f"The book is at {(out / 'index.html').resolve()}")
    return 0
