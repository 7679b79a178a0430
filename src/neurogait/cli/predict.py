"""`neurogait predict`."""

import csv
import io
import json
import sys
from argparse import Namespace

from neurogait.core.errors import DataError
from neurogait.core.files import spreadsheet_text
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.reporting.wording import class_label
from neurogait.serving import phrases
from neurogait.serving.answers import outcomes
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.results import Prediction

BAR_WIDTH = 24


def predict(arguments: Namespace) -> int:
    cache = ModelCache(Registry.find(arguments.workspace), arguments.model)
    for_people = not (arguments.json or arguments.csv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal's encoding lacks
    results, failed = [], False
    for outcome in outcomes(cache, arguments.files):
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
        _print_csv(results, cache.snapshot().versions)
    if results:
        print(phrases.NOTICE_TITLE, phrases.NOTICE, file=sys.stdout if for_people else sys.stderr)
    return int(failed)


def _verdict(result: Prediction) -> list[str]:
    if severity := result.severity:
        return [f"{phrases.scale_name(severity)}: about {severity.estimate:.1f}", phrases.premise(severity)]
    verdict = f"Most like: {class_label(str(result.label))}"
    verdict += f". UNCERTAIN. {phrases.close_call(result)}" if result.uncertain else ""
    return [verdict, phrases.STAGES_PREMISE] if phrases.is_staged(result) else [verdict]


def _text(result: Prediction) -> str:
    reasons = [reason.sentence for reason in result.explanation]
    sections = {
        "Result": _verdict(result),
        "": [
            f"{class_label(name):<21}{phrases.probability(share):>4}  {'#' * round(BAR_WIDTH * share)}"
            for name, share in phrases.shares(result)
        ],
        "Warning": list(result.warnings),
        "Why": reasons if result.explainable else [phrases.NO_EXPLANATION],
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


def _print_csv(results: list[Prediction], served: list[Version]) -> None:
    """The columns follow the models in service, so that they are the same whichever files fail."""
    classes = {name for version in served if not version.is_severity for name in version.classes}
    classes |= {name for result in results for name in result.probabilities}
    answers = ["label", *(f"p_{name}" for name in sorted(classes)), "uncertain"] if classes else []
    if any(version.is_severity for version in served) or any(result.severity for result in results):
        answers += ["estimate", "scale", "mae", "patients_mae"]
    heading = ["source", "subject", *answers, "model", "version", "warnings"]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(heading)
    for result in results:
        cells = vars(result) | (vars(result.severity) if result.severity else {})
        cells |= {f"p_{name}": share for name, share in result.probabilities.items()}
        cells |= {"uncertain": str(result.uncertain).lower(), "warnings": " ".join(result.warnings)}
        row = ("" if cells.get(name) is None else cells[name] for name in heading)
        writer.writerow(spreadsheet_text(phrases.printable(cell)) for cell in row)
