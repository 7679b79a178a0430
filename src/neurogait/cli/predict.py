"""The command `neurogait predict`, which prints predictions as text, JSON or CSV."""

import csv
import json
import sys
from argparse import Namespace

from neurogait.cli.columns import given_columns
from neurogait.cli.terminal import headed, padded, print_any_character, print_failure, terminal_width
from neurogait.core.errors import DataError
from neurogait.core.files import spreadsheet_text
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.reporting.wording import class_label
from neurogait.serving import phrases
from neurogait.serving.answers import Result, outcomes
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.presenter import COMMON_COLUMNS, Presenter

BAR_WIDTH = 24
LABEL_WIDTH = 20  # at least


def predict(arguments: Namespace) -> int:
    """Print a result for each person, and return 1 if a file or a walk was refused."""
    columns = given_columns(arguments.columns)
    cache = ModelCache(Registry.find(arguments.workspace), arguments.model)
    for_people = not (arguments.json or arguments.csv)
    print_any_character()
    results, failed = [], False
    for outcome in outcomes(cache, arguments.files, columns, arguments.join):
        if isinstance(outcome, DataError):
            failed = True
            print_failure(outcome)
            continue
        results.append(outcome)
        if for_people:
            print(_text(outcome), end="\n\n", flush=True)
    if arguments.json:
        print(json.dumps([result.prediction.to_dict() for result in results], indent=2, allow_nan=False))
    elif arguments.csv:
        _print_csv(results, cache.snapshot().versions)
    if results:
        print(phrases.NOTICE_TITLE, phrases.NOTICE, file=sys.stdout if for_people else sys.stderr)
    return int(failed)


def _text(result: Result) -> str:
    prediction, presenter = result.prediction, result.presenter
    reasons = [reason.sentence for reason in prediction.explanation]
    sections = {
        "Result": [*presenter.verdict(prediction), *presenter.premises],
        "": _bars(presenter.shares(prediction)),
        "Warning": list(prediction.warnings),
        "Why": reasons if prediction.explainable else [phrases.NO_EXPLANATION],
        "Timeline": [presenter.timeline_summary(prediction)],
        "Model": [
            f"{prediction.model} version {prediction.version}. {prediction.model_choice}",
            *presenter.performance(prediction),
        ],
    }
    return headed(phrases.title(prediction), sections)


def _bars(shares: list[tuple[str, float]]) -> list[str]:
    """Return a line for each class, with the percentages and the bars under each other."""
    labels = [(phrases.printable(class_label(name)), share) for name, share in shares]
    width = max([LABEL_WIDTH, *(terminal_width(label) for label, _ in labels)])
    return [
        f"{padded(label, width)} {phrases.probability(share):>4}  " + "#" * round(BAR_WIDTH * share)
        for label, share in labels
    ]


def _print_csv(results: list[Result], served: list[Version]) -> None:
    """Print a row for each result.

    The columns follow the models in service, so that they are the same whichever files fail.
    """
    presenters = [Presenter(version.task_definition) for version in served]
    presenters += [result.presenter for result in results]
    places = {name: place for presenter in presenters for name, place in presenter.csv_columns().items()}
    places |= dict.fromkeys(("model", "version", "warnings"), COMMON_COLUMNS)
    heading = ["source", "subject", *sorted(places, key=lambda name: (places[name], name.casefold()))]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(phrases.printable, heading))
    for result in results:
        prediction = result.prediction
        cells = vars(prediction) | {"warnings": " ".join(prediction.warnings)}
        cells |= result.presenter.csv_cells(prediction)
        row = ("" if cells.get(name) is None else cells[name] for name in heading)
        writer.writerow(spreadsheet_text(phrases.printable(cell)) for cell in row)
