"""`neurogait predict`."""

import csv
import io
import json
import sys
from argparse import Namespace

from neurogait.core.errors import DataError
from neurogait.core.files import spreadsheet_text
from neurogait.registry.store import Registry
from neurogait.reporting.wording import class_label
from neurogait.serving import phrases
from neurogait.serving.answers import outcomes
from neurogait.serving.results import Prediction
from neurogait.serving.shelf import Shelf

BAR_WIDTH = 24


def predict(arguments: Namespace) -> int:
    shelf = Shelf(Registry.find(arguments.workspace), arguments.model)
    for_people = not (arguments.json or arguments.csv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal's encoding lacks
    results, failed = [], False
    for outcome in outcomes(shelf, arguments.files):
        if isinstance(outcome, DataError):
            failed = True
            print("Error: " + "\n".join(phrases.failure_lines(outcome)), file=sys.stderr)
            continue
        results.append(outcome)
        if for_people:
            print(_text(outcome), end="\n\n", flush=True)
    if arguments.json:
        print(json.dumps([result.to_dict() for result in results], indent=2, allow_nan=False))
    elif arguments.csv:
        _print_csv(results, sorted({name for v in shelf.stock().versions for name in v.classes}))
    if results:
        print(phrases.NOTICE_TITLE, phrases.NOTICE, file=sys.stdout if for_people else sys.stderr)
    return int(failed)


def _text(result: Prediction) -> str:
    verdict = f"Most like: {class_label(result.label)}"
    sections = {
        "Result": [f"{verdict}. UNCERTAIN. {phrases.close_call(result)}" if result.uncertain else verdict],
        "": [
            f"{class_label(name):<21}{phrases.probability(share):>4}  {'#' * round(BAR_WIDTH * share)}"
            for name, share in phrases.ranking(result)
        ],
        "Warning": list(result.warnings),
        "Why": [reason.sentence for reason in result.explanation],
        "Timeline": [phrases.course(result)],
        "Model": [
            f"{result.model} version {result.version}. {result.model_choice}",
            phrases.track_record(result),
        ],
    }
    lines = [phrases.title(result)]
    for heading, texts in sections.items():
        lines += [f"  {'' if i else heading:<10}{phrases.printable(text)}" for i, text in enumerate(texts)]
    return "\n".join(line.rstrip() for line in lines)


def _print_csv(results: list[Prediction], classes: list[str]) -> None:
    classes = sorted({*classes, *(name for result in results for name in result.probabilities)})
    writer = csv.writer(sys.stdout, lineterminator="\n")
    shares = [f"p_{name}" for name in classes]
    writer.writerow(["source", "subject", "label", *shares, "uncertain", "model", "version", "warnings"])
    for result in results:
        row = [
            result.source,
            result.subject or "",
            result.label,
            *(result.probabilities.get(name, "") for name in classes),
            str(result.uncertain).lower(),
            result.model,
            result.version,
            " ".join(result.warnings),
        ]
        writer.writerow(spreadsheet_text(phrases.printable(cell)) for cell in row)
