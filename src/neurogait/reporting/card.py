"""The model card, made from an evaluation, its figures and the registry's decision.

The first screen is laid out twice from the sentences of a `TaskReport`. The rest is written once, in
Markdown, and converted.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from itertools import zip_longest
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.background import CleaningNote, Contracts
from neurogait.evaluation.sharing import shareable
from neurogait.reporting import markup, other_cohorts, published, verdicts, wording
from neurogait.reporting.classes import stand_in_note
from neurogait.reporting.other_cohorts import cohort_scores
from neurogait.reporting.tasks import report_for
from neurogait.reporting.tasks.base import cohort_bars
from neurogait.reporting.wording import counted, listing

Registration = Mapping[str, Any]  # the content of registration.json

# Stored cards hold these two. They must never change.
STATUS_START, STATUS_END = "<!--neurogait:status-->", "<!--/neurogait:status-->"
SUMMARY_LIMIT = 3999


@dataclass(frozen=True)
class Card:
    """A model card in its two forms. The Markdown links to its figures, and the page holds them."""

    markdown: str
    html: str


def render_card(
    evaluation: Evaluation, figures: Mapping[str, bytes], registration: Registration | None
) -> Card:
    """Return the model card, with those of its figures that are among the PNG files in `figures`.

    `registration` is None for a model that is not registered.
    """

    def figure(name: str, alt: str, caption: str) -> str:
        return markup.figure(name, alt, caption) if name in figures else ""

    context = _context(evaluation, registration) | {"figure": figure}
    body = _markdown("body.md.j2", context)
    sections = {markup.anchor(title): title for title in re.findall(r"^## (.*)", body, re.MULTILINE)}
    page = _templates(html=True).get_template("page.html.j2")
    status = markup.inline_html(_markdown("status.md.j2", context))
    html = page.render(context, body=markup.to_html(body, figures), status=status, sections=sections)
    return Card(f"{_markdown('overview.md.j2', context)}\n{body}", html)


def with_status(html: str, status: str) -> str:
    """Return a stored card with today's promotion status. A page without the marker comes back as it is."""
    before, _, rest = html.partition(STATUS_START)
    _, found, after = rest.partition(STATUS_END)
    if not found:
        return html
    return f"{before}{STATUS_START}{escape(markup.printable(status))}{STATUS_END}{after}"


def summary_markdown(evaluation: Evaluation, registration: Registration | None) -> str:
    """Return the card in a dozen lines, short enough for a registry's description."""
    context = _context(evaluation, registration)
    return wording.shorten(_markdown(f"{evaluation.kind}-summary.md.j2", context), SUMMARY_LIMIT)


def _context(evaluation: Evaluation, registration: Registration | None) -> dict[str, Any]:
    evaluation = shareable(evaluation)
    report = report_for(evaluation)
    return {
        "evaluation": evaluation,
        "report": report,
        "traits": report.traits,
        "overview": report.overview(),
        "cohort_bars": cohort_bars(cohort_scores(evaluation)),
        "registration": registration,
        "name": registration["name"] if registration else evaluation.model_name,
        "budget": evaluation.lineage.budget,
        "parameters": _parameters(evaluation),
        "cleaning": summarise_cleaning(evaluation.contracts.cleaning),
    }


def _parameters(evaluation: Evaluation) -> dict[str, Any]:
    """Return the experiment's entry in params.yaml, without its paper's figures for other tasks."""
    parameters: dict[str, Any] = evaluation.lineage.as_json()["parameters"]
    for key in ("published", "by_features"):
        if figures := parameters.get("paper", {}).get(key):
            parameters["paper"][key] = {task: own for task, own in figures.items() if task == evaluation.task}
    return parameters


def _markdown(template: str, context: dict[str, Any]) -> str:
    text = _templates(html=False).get_template(template).render(context)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


@cache
def _templates(html: bool) -> Environment:
    """Return the environment for HTML or for Markdown. Each escapes every value that a template prints."""
    templates = Environment(
        loader=PackageLoader("neurogait.reporting"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        autoescape=html,
        finalize=_printable_html if html else markup.in_sentence,
    )
    templates.globals.update(verdicts=verdicts, published=published)
    templates.globals.update(
        status_marks=(STATUS_START, STATUS_END), external=other_cohorts, waiver_lines=waiver_lines
    )
    filters = (
        *(wording.percent, wording.span, wording.signed, wording.difference, wording.counted),
        *(wording.listing, wording.shorten, wording.in_words, wording.setting, wording.search_range),
        *(wording.class_label, wording.label_in_text, wording.column_label, wording.baseline_label),
        *(markup.code, markup.argument, markup.link, at_most, wording.decimal, wording.decimal_span),
        *(wording.capitalised, wording.part_label, stand_in_note),
    )
    templates.filters.update({function.__name__: function for function in filters})
    templates.filters["verbatim"] = markup.Verbatim
    return templates


def _printable_html(value: object) -> object:
    return value if hasattr(value, "__html__") else markup.printable(value)


MOST_FILES = 3
MOST_LINES = 8
_AMOUNT_OR_PATH = re.compile(r"\b\d+(?:[.,]\d+)*(?=%| \w)|(?<=\d of )\d+|(?<=from )'[^']*'")
_STRIDES_LEFT_OUT = re.compile(r"(\d+) of (\d+) strides are left out: (.*)")


def summarise_cleaning(notes: Sequence[CleaningNote]) -> list[str]:
    """Return a line for each reason to leave strides out, and then the other notes, commonest first."""
    losses: dict[str, list[tuple[int, int, str]]] = {}
    alike: dict[str, list[CleaningNote]] = {}  # those that differ only in an amount or a path
    for entry in notes:
        if match := _STRIDES_LEFT_OUT.fullmatch(entry.note):
            losses.setdefault(match[3], []).append((int(match[1]), int(match[2]), entry.file))
        else:
            alike.setdefault(_AMOUNT_OR_PATH.sub("0", entry.note), []).append(entry)
    lines = [_losses(reason, own) for reason, own in losses.items()]
    lines += [_one_note(own) for own in sorted(alike.values(), key=len, reverse=True)]
    return at_most(lines, "note")


def waiver_lines(contracts: Contracts) -> list[str]:
    """Return the reasons of the data sets' own waivers. Data sets take turns, so that a cut hides none."""
    by_dataset: dict[str, list[str]] = {}
    for waiver in (waiver for waiver in contracts.waivers if not waiver.stated_in):
        name = waiver.files[0].partition("/")[0] if waiver.files else ""
        prefix = f"{name}: " if len(contracts.datasets) > 1 else ""
        by_dataset.setdefault(name, []).append(prefix + waiver.reason)
    return [line for turn in zip_longest(*by_dataset.values()) for line in turn if line]


def at_most(lines: Sequence[str], noun: str) -> list[str]:
    """Return the first few lines, and a count of the rest, each of which is a `noun`."""
    rest = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], f"And {counted(rest, f'more {noun}')}."] if rest > 0 else list(lines)


def _one_note(alike: Sequence[CleaningNote]) -> str:
    first, files = alike[0], dict.fromkeys(entry.file for entry in alike)
    notes = dict.fromkeys(entry.note for entry in alike)
    if len(files) == 1 or len(notes) == 1:
        return f"{listing(files, most=MOST_FILES)}: {first.note}{' And more of the kind.' * (len(notes) > 1)}"
    return f"{first.file}: {first.note} The like holds for {counted(len(files) - 1, 'more file')}."


def _losses(reason: str, losses: list[tuple[int, int, str]]) -> str:
    total = counted(sum(lost for lost, _, _ in losses), "stride")
    lost, rows, file = max(losses, key=lambda loss: loss[0] / max(loss[1], 1))
    return (
        f"{total} left out of {counted(len(losses), 'file')}: {reason} "
        f"The largest share is in {file}: {lost:,} of {rows:,}."
    )
