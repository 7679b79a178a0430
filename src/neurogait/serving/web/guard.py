"""Decide who may use the app, and set the security headers of every answer."""

import base64
import hmac
import ipaddress
import logging
import re
import traceback

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

TOKEN_VARIABLE = "NEUROGAIT_APP_TOKEN"
HEALTH_PATHS = ("/health", "/api/health")
_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; img-src 'self' data:"
POLICY = f"{_NOTHING_ELSE}; style-src 'self'; script-src 'self'; form-action 'self'"
# A card is one self-contained page, so its styles are inline. It gets no scripts at all.
CARD_POLICY = f"{_NOTHING_ELSE}; style-src 'self' 'unsafe-inline'; form-action 'none'"
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_HOST = re.compile(r"(?:\[(?P<six>[^\]]+)\]|(?P<name>[^:\[\]]+))(?::[0-9]+)?")

logger = logging.getLogger(__name__)


def is_loopback(host: str) -> bool:
    """Return whether a host is spelt as localhost or as a loopback address.

    Any other name may resolve to this machine now, and elsewhere later.
    """
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class AccessGuard:
    """The middleware that refuses requests from those who may not use the app.

    With a token, a request must carry it. Without one, it must be addressed to loopback, which stops a web
    page from reaching the app through a name of its own (DNS rebinding).
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app = app
        self.token = token.encode() if token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started = False

        async def with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await (self._refusal(scope) or self.app)(scope, receive, with_headers)
        except Exception as error:
            # Its message may quote an upload, so only its type and place are logged.
            frames = "".join(traceback.format_tb(error.__traceback__))
            logger.error("A request failed with %s:\n%s", type(error).__name__, frames)
            if not started:
                await _reply(500, "The app failed. Its log says where.")(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if self.token is None:
            host = _HOST.fullmatch(headers.get("host", ""))
            if not (host and is_loopback(host["six"] or host["name"])):
                return _reply(400, f"Open the app as localhost or 127.0.0.1, or set {TOKEN_VARIABLE}.")
        elif not hmac.compare_digest(_offered(headers.get("authorization", "")), self.token):
            if scope["path"] in HEALTH_PATHS:  # a probe learns that the app is up, and nothing more
                return JSONResponse({"status": "up"})
            reply = _reply(401, "Send the token as a Bearer token. In a browser, enter it as the password.")
            reply.headers["WWW-Authenticate"] = 'Basic realm="neurogait", charset="UTF-8"'
            return reply
        if scope["method"] == "POST" and headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            return _reply(403, "Another site may not send files to this app.")
        return None


def _offered(authorization: str) -> bytes:
    """Return the token that an Authorization header offers.

    It is a Bearer token, or the password of Basic authentication, which a browser asks for by itself.
    """
    scheme, _, value = authorization.encode("latin-1").partition(b" ")
    if scheme.lower() == b"basic":
        try:
            return base64.b64decode(value).partition(b":")[2]
        except ValueError:
            return b""
    return value.strip() if scheme.lower() == b"bearer" else b""


def _reply(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, status)
