"""Put the web app together."""

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from neurogait import __version__
from neurogait.core.errors import DataError, NeurogaitError
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.phrases import NOTICE, NOTICE_TITLE
from neurogait.serving.web.api import api_routes, failure
from neurogait.serving.web.guard import AccessGuard
from neurogait.serving.web.pages import page, page_routes, problem_page
from neurogait.serving.web.upload_handler import UploadHandler, status_of


def create_app(cache: ModelCache, token: str | None = None) -> FastAPI:
    """Return the app that serves the cache's models. With a `token`, every request must carry it."""
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(
        title="neurogait",
        version=__version__,
        description=f"{NOTICE_TITLE} {NOTICE}",
        docs_url=None,
        redoc_url=None,
    )
    handler = UploadHandler(cache)
    app.include_router(api_routes(handler))
    app.include_router(page_routes(handler))
    app.mount("/static", StaticFiles(packages=[("neurogait.serving.web", "static")]))
    app.add_middleware(AccessGuard, token=token)

    @app.exception_handler(NeurogaitError)
    def expected(request: Request, error: NeurogaitError) -> Response:
        if _for_a_program(request):
            return failure([error])
        if isinstance(error, DataError):
            return page("results", status_of(error), shown=[], errors=[error], is_sample=False)
        return problem_page("No model is available", error, status_of(error))

    @app.exception_handler(HTTPException)
    def unknown(request: Request, error: HTTPException) -> Response:
        if error.status_code == 404 and not _for_a_program(request):
            return problem_page("No such page", NeurogaitError("there is nothing at this address"), 404)
        return JSONResponse({"detail": error.detail}, error.status_code, error.headers)

    return app


def _for_a_program(request: Request) -> bool:
    return str(request.scope["path"]).startswith("/api/")
