"""``kybe run``: one chapter with one set of parameters."""

import argparse
import json
import sys
from typing import Any

from kybe_lib._common import arguments
from kybe_lib.edition import billiard
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.reading import read_with_typed_names
from kybe_lib.edition.parameters import lookup, resolve


def chosen_parameters(options: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    """The defaults, overridden by the files, overridden by the command line.

    With them come the names that the user typed.
    """
    given: dict[str, Any] = {}
    typed = [name for name, _ in options.parameter]
    for path in options.file:
        values, names = read_with_typed_names(path)
        typed += names
        for name, value in values.items():
            parameter = lookup(options.chapter, name)
            if parameter.kind != "str":
                given[name] = value
            elif parameter.typed(value) != parameter.default:
                # Text is an address, and a cluster can run code on whoever connects to it.
                arguments.warn(f"{name} in {path} is ignored; give it with -p.")
    return resolve(options.chapter, given | dict(options.parameter)), typed


def warn_of_nulls(chapter: str, typed: list[str], points: list[dict[str, Any]]) -> None:
    """Point out a null that was typed, and for which the chapter puts in a value of its own."""
    if chapter == billiard.CHAPTER:
        for point in points:
            billiard.warn_if_nothing_is_left(typed, point)


def command(options: argparse.Namespace) -> int:
    """Check everything that can be checked before a kernel starts, then run."""
    parameters, typed = chosen_parameters(options)
    warn_of_nulls(options.chapter, typed, [parameters])
    options.out.mkdir(parents=True, exist_ok=True)
    from kybe_lib.edition._runs.execute import execute, warnings_in  # papermill is slow to import

    source = chapter_source(options.chapter)
    progress = sys.stderr.isatty()
    outcome = execute(options.chapter, source, parameters, progress=progress, whole=options.whole)
    path = outcome.save(options.out)
    for message in warnings_in(json.loads(outcome.notebook)):
        arguments.warn(message)
    if outcome.results is None:
        print(f"kybe run: {outcome.cause}\nThe partial notebook is {path}", file=sys.stderr)
        return 1
    print(f"Wrote {path} and {path.with_suffix('.json')}")
    return 0
