"""The HTML routes, for people. Every page works without JavaScript."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from neurogait.core.errors import NeurogaitError
from neurogait.data.cleaning import MIN_STRIDES
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.formats.limits import MAX_BYTES
from neurogait.formats.tables.table import NeedsMapping
from neurogait.inference.explanation import amount
from neurogait.registry.connection import RegistryError
from neurogait.registry.versions import Version
from neurogait.reporting import wording
from neurogait.reporting.other_cohorts import recall_sentence
from neurogait.serving import phrases
from neurogait.serving.answers import Result
from neurogait.serving.choice import MAIN_TASK, first_choices
from neurogait.serving.folders import is_part_of
from neurogait.serving.presenter import Presenter
from neurogait.serving.results import Prediction
from neurogait.serving.web.api import FAILURES
from neurogait.serving.web.guard import CARD_POLICY
from neurogait.serving.web.options import BadMapping, Options, is_set
from neurogait.serving.web.picker import CARRIED_BYTES, MEANINGS, UNITS, WORD_MEANINGS, picker_for
from neurogait.serving.web.plot import Plot, range_marks, walk_plot
from neurogait.serving.web.upload_handler import SAMPLE_NAME, UploadHandler, sample, status_of
from neurogait.serving.web.uploads import Submission, Upload, size_text
from neurogait.training.tasks import TASKS

MOST_DETAILED = 20  # further people get a row in the summary only
CARD_LINKS = '<link rel="icon" href="/static/icon.svg"><link rel="stylesheet" href="/static/bar.css">'


@dataclass(frozen=True)
class ShownResult:
    """One person on the page of results. Without a plot, they only get a row in the summary."""

    result: Prediction
    presenter: Presenter
    plot: Plot | None


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    """Return a template, named without its suffix, rendered as a response."""
    return HTMLResponse(_templates().get_template(f"{template}.html.j2").render(context), status)


def problem_page(title: str, error: NeurogaitError, status: int) -> HTMLResponse:
    return page("problem", status, title=title, error=error)


def page_routes(handler: UploadHandler) -> APIRouter:
    """Return the routes of all pages, and of the sample file."""
    routes = APIRouter(include_in_schema=False)
    registry = handler.cache.registry

    def served() -> tuple[list[Version], NeurogaitError | None]:
        try:
            return first_choices(handler.cache.snapshot().versions), None
        except NeurogaitError as error:
            return [], error

    def load_faults() -> list[NeurogaitError]:
        """Return why models in use cannot be loaded, as for want of a plugin."""
        try:
            loads = handler.cache.load_first_choices()
        except NeurogaitError:
            return []
        return [fault for _, fault in loads if fault]

    def fitting_sample() -> Upload:
        columns = [column for version in served()[0][:1] for column in version.columns]
        return sample(FORCE_COLUMNS[-1] in columns, SENSOR_COLUMNS[0] in columns)

    def respond(submission: Submission) -> HTMLResponse:
        """Return the results, or the picker alone if it was asked for or if its choices make no mapping."""
        uploads, options = submission.files, Options.from_fields(submission.fields)
        try:
            options.mapping()
        except BadMapping as error:
            if not (picker := picker_for(uploads, options)):
                raise
            return page("columns", error.status, picker=picker, errors=[error])
        if is_set(submission.fields, "pick") and (picker := picker_for(uploads, options)):
            return page("columns", picker=picker, errors=[])
        return results(uploads, options)

    def results(uploads: Sequence[Upload], options: Options) -> HTMLResponse:
        shown: list[ShownResult] = []
        errors = []
        for walk, outcome in handler.outcomes(uploads, options):
            if isinstance(outcome, Result):
                plot = walk_plot(walk, outcome.prediction) if walk and len(shown) < MOST_DETAILED else None
                shown.append(ShownResult(outcome.prediction, outcome.presenter, plot))
            else:
                errors.append(outcome)
        is_sample = [upload.name for upload in uploads] == [SAMPLE_NAME] and uploads[0] == fitting_sample()
        status = status_of(errors[0]) if errors and not shown else 200
        unnamed = [error for error in errors if isinstance(error, NeedsMapping)]
        picker = picker_for(_worth_naming(uploads, options, unnamed or errors), options)
        context = {"shown": shown, "errors": errors, "is_sample": is_sample, "options": options}
        return page("results", status, picker=picker, unnamed=unnamed if picker else [], **context)

    @routes.get("/")
    def home() -> HTMLResponse:
        versions, error = served()
        task = versions[0].task_definition if versions else TASKS[MAIN_TASK]
        return page("home", versions=versions, presenter=Presenter(task), error=error, faults=load_faults())

    @routes.post("/predict")
    async def predict(request: Request) -> HTMLResponse:
        return await handler.handle(request, respond)

    @routes.get("/predict")
    def nothing_kept() -> RedirectResponse:
        return RedirectResponse("/", 303)

    @routes.get("/sample")
    async def sample_result() -> HTMLResponse:
        return await handler.run_limited(lambda: results([fitting_sample()], Options()))

    @routes.get("/sample.csv")
    def sample_file() -> Response:
        saved_as = {"Content-Disposition": f'attachment; filename="{SAMPLE_NAME}"'}
        return Response(fitting_sample().content, media_type="text/csv", headers=saved_as)

    @routes.get("/card")
    def card(model: str | None = None) -> HTMLResponse:
        try:
            version = registry.resolve(model) if model else handler.cache.snapshot().versions[0]
        except NeurogaitError as error:
            if not model or isinstance(error, RegistryError):
                raise
            return problem_page("No such model", error, 404)
        bar = _templates().get_template("card-bar.html.j2").render(shown=version, versions=served()[0])
        html = registry.card(version).replace("<body>", f"<body>\n{bar}", 1)
        html = html.replace("</head>", f"{CARD_LINKS}\n</head>", 1)
        return HTMLResponse(html, headers={"Content-Security-Policy": CARD_POLICY})

    @routes.get("/history")
    def history() -> HTMLResponse:
        models = registry.models()
        versions = [version for model in models for version in model.versions()]
        return page("history", versions=versions, unreadable=[one for m in models for one in m.unreadable()])

    @routes.get("/docs")
    def docs(request: Request) -> HTMLResponse:
        return page("api", address=str(request.base_url), failures=FAILURES)

    return routes


def _worth_naming(
    uploads: Sequence[Upload], options: Options, errors: Sequence[NeurogaitError]
) -> Sequence[Upload]:
    """Return the files to offer the picker for. A plain result has none, so its page holds no file."""
    if options.pairs or (options.join and errors):
        return uploads
    sources = {error.file for error in errors}
    return [upload for upload in uploads if any(is_part_of(upload.name, source) for source in sources)]


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("neurogait.serving.web"),
        undefined=StrictUndefined,
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        phrases=phrases,
        recall_sentence=recall_sentence,
        range_marks=range_marks,
        max_bytes=MAX_BYTES,
        min_strides=MIN_STRIDES,
        carried_bytes=CARRIED_BYTES,
        meanings=MEANINGS,
        word_meanings=WORD_MEANINGS,
        units=UNITS,
        presenter_of=Presenter,
        task_parts=lambda presenter: templates.get_template(presenter.template).module,
    )
    words = (
        wording.capitalised,
        wording.percent,
        wording.class_label,
        wording.counted,
        wording.listing,
        wording.shorten,
    )
    filters = (*words, phrases.printable, phrases.probability, amount, sentence, size_text)
    templates.filters.update({function.__name__: function for function in filters})
    return templates


def sentence(text: str) -> Markup:
    """Return a message for the terminal as an HTML sentence, with its `commands` set as code."""
    text = phrases.printable(text[:1].upper() + text[1:]).removesuffix(".")
    text = re.sub(r"(?<=: )pip install [^`]+$", r"`\g<0>`", text)
    parts = re.split(r"`([^`]+)`", text if text.endswith("?") else f"{text}.")
    return Markup().join(Markup("<code>{}</code>").format(p) if i % 2 else p for i, p in enumerate(parts))
