"""``kybe run``: one chapter with one set of parameters."""

import argparse
import sys
from typing import Any

from kybe_lib.edition.chapters import chapter_source
from kybe_lib.edition.parameters import read_file, resolve


def chosen_parameters(options: argparse.Namespace) -> dict[str, Any]:
    """The defaults, overridden by the files, overridden by the command line."""
    given: dict[str, Any] = {}
    for path in options.file:
        given |= read_file(path)
    return resolve(options.chapter, given | dict(options.parameter))


def command(options: argparse.Namespace) -> int:
    """Check everything that can be checked before a kernel starts, then run."""
    parameters = chosen_parameters(options)
    options.out.mkdir(parents=True, exist_ok=True)
    from kybe_lib.edition.execute import execute  # papermill is slow to import

    outcome = execute(options.chapter, chapter_source(options.chapter), parameters)
    path = outcome.save(options.out)
    if outcome.results is None:
        print(f"kybe run: {outcome.cause}\nThe partial notebook is {path}", file=sys.stderr)
        return 1
    print(f"Wrote {path} and {path.with_suffix('.json')}")
    return 0
