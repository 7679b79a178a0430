"""`evaluation.json`, the figures and the registry's decision -> the model card.

The first screen is laid out twice from the sentences of `overview`. The rest is written once, in
Markdown, and converted.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from neurogait.reporting import external, markup, published, severity, staging, verdicts, wording
from neurogait.reporting.cleaning_notes import at_most, summarise_cleaning
from neurogait.reporting.kinds import Kind
from neurogait.reporting.overview import overview
from neurogait.reporting.wording import Facts

# Stored cards hold these two. They must never change.
STATUS_START, STATUS_END = "<!--neurogait:status-->", "<!--/neurogait:status-->"
SUMMARY_LIMIT = 3999


@dataclass(frozen=True)
class Card:
    markdown: str
    html: str


def render_card(facts: Facts, figures: Mapping[str, bytes], registration: Facts | None) -> Card:
    """`registration` is None for a model that is not registered. A figure that is missing is left out."""

    def figure(name: str, alt: str, caption: str) -> str:
        return markup.figure(name, alt, caption) if name in figures else ""

    context = _context(facts, registration) | {"figure": figure}
    body = _markdown("body.md.j2", context)
    sections = {markup.anchor(title): title for title in re.findall(r"^## (.*)", body, re.MULTILINE)}
    page = _templates(html=True).get_template("page.html.j2")
    status = markup.inline_html(_markdown("status.md.j2", context))
    html = page.render(context, body=markup.to_html(body, figures), status=status, sections=sections)
    return Card(f"{_markdown('overview.md.j2', context)}\n{body}", html)


def with_status(html: str, status: str) -> str:
    """A stored card, with today's promotion status. A page without the marker comes back as it is."""
    before, _, rest = html.partition(STATUS_START)
    _, found, after = rest.partition(STATUS_END)
    if not found:
        return html
    return f"{before}{STATUS_START}{escape(markup.printable(status))}{STATUS_END}{after}"


def summary_markdown(facts: Facts, registration: Facts | None) -> str:
    """A dozen lines, short enough for a registry's description."""
    return wording.shorten(_markdown("summary.md.j2", _context(facts, registration)), SUMMARY_LIMIT)


def _context(facts: Facts, registration: Facts | None) -> dict[str, Any]:
    return {
        "facts": facts,
        "registration": registration,
        "name": registration["name"] if registration else facts["model_name"],
        "kind": Kind.of(facts),
        "top": overview(facts),
        "score": wording.score(facts),
        "cleaning": summarise_cleaning(facts["contracts"]["cleaning"]),
    }


def _markdown(template: str, context: dict[str, Any]) -> str:
    text = _templates(html=False).get_template(template).render(context)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


@cache
def _templates(html: bool) -> Environment:
    """Either kind escapes every value that a template prints."""
    templates = Environment(
        loader=PackageLoader("neurogait.reporting"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        autoescape=html,
        finalize=_printable_html if html else markup.escaped,
    )
    templates.globals.update(verdicts=verdicts, published=published, severity=severity, staging=staging)
    templates.globals.update(status_marks=(STATUS_START, STATUS_END), external=external)
    filters = (
        *(wording.percent, wording.span, wording.signed, wording.difference, wording.counted),
        *(wording.listing, wording.shorten, wording.in_words, wording.setting, wording.search_range),
        *(wording.class_label, wording.label_in_text, wording.column_label, wording.baseline_label),
        *(markup.code, markup.argument, markup.link, at_most, wording.decimal, wording.score),
    )
    templates.filters.update({function.__name__: function for function in filters})
    return templates


def _printable_html(value: object) -> object:
    return value if hasattr(value, "__html__") else markup.printable(value)
