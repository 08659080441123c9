"""``kybe run``: one chapter with one set of parameters."""

import argparse
import json
import sys
from typing import Any

from kybe_lib._common import arguments
from kybe_lib.edition import billiard
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.reading import read_file, typed_by_hand
from kybe_lib.edition.parameters import lookup, resolve


def chosen_parameters(options: argparse.Namespace) -> dict[str, Any]:
    """The defaults, overridden by the files, overridden by the command line."""
    given: dict[str, Any] = {}
    for path in options.file:
        for name, value in read_file(path).items():
            parameter = lookup(options.chapter, name)
            if parameter.kind != "str":
                given[name] = value
            elif parameter.typed(value) != parameter.default:
                # Text is an address, and a cluster can run code on whoever connects to it.
                arguments.warn(f"{name} in {path} is ignored; give it with -p.")
    return resolve(options.chapter, given | dict(options.parameter))


def warn_of_nulls(options: argparse.Namespace, points: list[dict[str, Any]]) -> None:
    """Point out a null that was typed, and for which the chapter puts in a value of its own."""
    if options.chapter == billiard.CHAPTER:
        typed = [name for path in options.file for name in typed_by_hand(path)]
        typed += [name for name, _ in [*options.parameter, *getattr(options, "grid", [])]]
        for point in points:
            billiard.warn_if_nothing_is_left(typed, point)


def command(options: argparse.Namespace) -> int:
    """Check everything that can be checked before a kernel starts, then run."""
    parameters = chosen_parameters(options)
    warn_of_nulls(options, [parameters])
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
