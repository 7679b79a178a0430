"""The JSON routes, for programs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse

from neurogait.core.errors import NeurogaitError
from neurogait.formats.tables.table import FoundColumn
from neurogait.serving.answers import Result
from neurogait.serving.choice import first_choices
from neurogait.serving.folders import is_part_of
from neurogait.serving.model_cache import NoModel
from neurogait.serving.phrases import failure_lines
from neurogait.serving.results import Prediction
from neurogait.serving.web.options import Options
from neurogait.serving.web.picker import columns_of
from neurogait.serving.web.upload_handler import UploadHandler, status_of
from neurogait.serving.web.uploads import Submission

_BYTES = {"type": "string", "format": "binary"}
_OPTIONS = {
    "columns": {
        "type": "string",
        "description": "What the columns hold, as in `Zeit=time,Links=left_force`.",
    },
    "join": {"type": "boolean", "description": "Whether the files are passes of one person's walk."},
}
_FORM = {
    "type": "object",
    "properties": {"file": {"type": "array", "items": _BYTES}, **_OPTIONS},
    "required": ["file"],
}
QUERY = [
    {"name": name, "in": "query", "required": False, "schema": schema} for name, schema in _OPTIONS.items()
]
BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": _BYTES}, "multipart/form-data": {"schema": _FORM}},
}
FAILURES = {
    400: "The request holds no file, or its `columns` or `join` is wrong.",
    413: "The upload is too large.",
    422: "A file cannot be read, or a walk is refused. The other people's results are in `predictions`.",
    503: "There is no model to answer.",
}


@dataclass(frozen=True)
class Problem:
    """A reason why a file or a walk got no result. A table that cannot be read has its `columns` listed."""

    source: str | None
    line: int | None
    cause: str
    remedy: str | None
    columns: list[FoundColumn]


@dataclass(frozen=True)
class Failure:
    """The answer to a request that failed, wholly or for some of its people.

    `detail` is the first problem, as text.
    """

    detail: str
    problems: list[Problem]
    predictions: list[Prediction]


@dataclass(frozen=True)
class Served:
    """A version of a model that is in use."""

    model: str
    version: int


@dataclass(frozen=True)
class Health:
    """The state of the app, and the models that answer.

    With `stale`, the registry fails and earlier models answer. With `unavailable`, it fails and no model is
    known.
    """

    status: Literal["ok", "stale", "no-model", "unavailable"]
    models: list[Served]


def failure(
    errors: Sequence[NeurogaitError],
    results: Sequence[Prediction] = (),
    columns: Mapping[NeurogaitError, list[FoundColumn]] | None = None,
) -> JSONResponse:
    """Return the errors with the other people's results, under the status of the first error."""
    problems = [Problem(e.file, e.line, e.cause, e.remedy, (columns or {}).get(e, [])) for e in errors]
    content = {
        "detail": "\n".join(failure_lines(errors[0])),
        "problems": [asdict(problem) for problem in problems],
        "predictions": [result.to_dict() for result in results],
    }
    return JSONResponse(content, status_of(errors[0]))


def api_routes(handler: UploadHandler) -> APIRouter:
    """Return the routes that predict and that report the app's health."""
    routes = APIRouter()
    failures: dict[int | str, dict[str, Any]] = {
        status: {"model": Failure, "description": text} for status, text in FAILURES.items()
    }

    def respond(submission: Submission) -> JSONResponse:
        options = Options.from_fields(submission.fields)
        results, errors, columns = [], [], dict[NeurogaitError, list[FoundColumn]]()
        for walk, outcome in handler.outcomes(submission.files, options):
            if isinstance(outcome, Result):
                results.append(outcome.prediction)
                continue
            errors.append(outcome)
            unread = (one for one in submission.files if not walk and is_part_of(one.name, outcome.file))
            if file := next(unread, None):
                columns[outcome] = columns_of(file, submission.files, options.mapping())
        if errors:
            return failure(errors, results, columns)
        return JSONResponse([result.to_dict() for result in results])

    @routes.post(
        "/api/predict",
        response_model=list[Prediction],
        responses=failures,
        openapi_extra={"requestBody": BODY, "parameters": QUERY},
        operation_id="predict",
    )
    async def predict(
        request: Request,
        name: Annotated[str | None, Query(description="The `source` of a file sent as the body.")] = None,
    ) -> JSONResponse:
        """Assess stride tables or force recordings: one result per person. Nothing is stored."""
        return await handler.handle(request, respond, name)

    @routes.get("/health", include_in_schema=False)
    @routes.get("/api/health", operation_id="health")
    def health() -> Health:
        """Report which versions answer, best first. The status is 200 whenever the app is up."""
        try:
            served = [Served(v.name, v.version) for v in first_choices(handler.cache.snapshot().versions)]
        except NeurogaitError as error:
            return Health("no-model" if isinstance(error, NoModel) else "unavailable", [])
        return Health("stale" if handler.cache.stale else "ok", served)

    return routes
