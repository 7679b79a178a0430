"""Take a request's files and fields into memory. Starlette's own form parser would put large ones on disk."""

import base64
import io
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from anyio import fail_after
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import ClientDisconnect, Request

from neurogait.core.errors import DataError
from neurogait.formats.limits import MAX_BYTES, SPLIT
from neurogait.reporting.wording import shorten
from neurogait.serving.phrases import printable

MAX_FILES = 200
MAX_FIELDS = 10_000  # the picker has a few for each column and each word
MAX_TEXT_BYTES = 1_000_000  # in all fields but those that carry a file
LARGE_BYTES = 100_000_000  # an upload of more waits for its turn
SILENCE_S = 60  # after which an upload counts as cut off, so that it cannot keep its turn
FORM_BYTES = 100_000  # allowed on top of the limit, for a form's boundaries and headers
LONGEST_NAME = 200
NO_NAME = "upload"
SEND_A_FILE = "Send a table of strides or force as the request's body, or as a file in a form."


class BadUpload(DataError):
    """The request holds no file that could be looked at."""

    status = 400


class TooLarge(BadUpload):
    """The request has more bytes or more files than the app takes."""

    status = 413


@dataclass(frozen=True)
class Upload:
    """A file of a request, held in memory."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Submission:
    """The files of a request, and the values of each field in its address or its form."""

    files: list[Upload]
    fields: dict[str, list[str]]


async def receive(request: Request, name: str | None, turn: Callable[[], Awaitable[object]]) -> Submission:
    """Return a request's fields with the files of its form, or else with its body as a file called `name`.

    `turn` is awaited once, before more than LARGE_BYTES are taken in.
    """
    fields = {field: request.query_params.getlist(field) for field in request.query_params}
    media_type, options = parse_options_header(request.headers.get("content-type"))
    if media_type.lower() != b"multipart/form-data":
        body = io.BytesIO()  # it hands its bytes over without a copy
        async for chunk in _chunks(request, MAX_BYTES, turn):
            body.write(chunk)
        if not (content := body.getvalue()):
            raise BadUpload("no file was sent", remedy=SEND_A_FILE)
        return Submission([Upload(_plain(name or ""), content)], fields)
    form = _Form(fields)
    try:
        parser = MultipartParser(options.get(b"boundary") or b"-", form.callbacks())
    except FormParserError:
        raise damaged_form() from None
    async for chunk in _chunks(request, MAX_BYTES + FORM_BYTES, turn):
        try:
            parser.write(chunk)
        except FormParserError:
            raise damaged_form() from None
    if not form.ended:
        raise damaged_form()
    if not (files := form.files or form.carried_files()):
        raise BadUpload("no file was sent", remedy="Choose a file, then send it again.")
    return Submission(files, fields)


async def _chunks(
    request: Request, limit: int, turn: Callable[[], Awaitable[object]]
) -> AsyncIterator[bytes]:
    """Yield the body in pieces, and raise TooLarge at the limit, whatever length the request declares."""
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and float(declared) > limit:
        raise _too_large()
    size, stream = 0, request.stream()
    while chunk := await _next_chunk(stream):
        if size + len(chunk) > limit:
            raise _too_large()
        if size <= LARGE_BYTES < size + len(chunk):
            await turn()
        size += len(chunk)
        yield chunk


async def _next_chunk(stream: AsyncIterator[bytes]) -> bytes:
    """Return the next piece of a body, which is empty at its end."""
    try:
        with fail_after(SILENCE_S):
            return await anext(stream, b"")
    except (ClientDisconnect, TimeoutError):
        raise BadUpload("the upload was cut off") from None


class _Form:
    """The files of a multipart form, collected as the parser reports its parts. It adds to `fields`."""

    def __init__(self, fields: dict[str, list[str]]) -> None:
        self.files: list[Upload] = []
        self.ended = False
        self._fields = fields
        self._carried: list[bytes] = []
        self._parts = self._text_bytes = 0
        self._header, self._value, self._content = bytearray(), bytearray(), io.BytesIO()
        self._disposition: dict[bytes, bytes] = {}

    def callbacks(self) -> Any:
        return {
            "on_header_field": lambda data, start, end: self._header.extend(data[start:end]),
            "on_header_value": lambda data, start, end: self._value.extend(data[start:end]),
            "on_header_end": self._end_header,
            "on_part_data": lambda data, start, end: self._content.write(data[start:end]),
            "on_part_end": self._end_part,
            "on_end": self._end,
        }

    def carried_files(self) -> list[Upload]:
        """Return the files that the picker's form holds as base64 text."""
        named = zip(self._fields.get("carried_name", ()), self._carried, strict=True)
        try:
            return [Upload(_plain(name), base64.b64decode(text, validate=True)) for name, text in named]
        except ValueError:
            raise damaged_form() from None

    def _end_header(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._disposition = parse_options_header(bytes(self._value))[1]
        self._header.clear()
        self._value.clear()

    def _end_part(self) -> None:
        field, name = (
            self._disposition.get(key, b"").decode(errors="replace") for key in (b"name", b"filename")
        )
        content = self._content.getvalue()
        self._disposition, self._content = {}, io.BytesIO()
        self._parts += 1
        if name:  # a browser sends an empty name when no file was chosen
            self.files.append(Upload(_plain(name), content))
        elif field == "carried":
            self._carried.append(content)
        else:
            self._text_bytes += len(content)
            self._fields.setdefault(field, []).append(content[:MAX_TEXT_BYTES].decode(errors="replace"))
        if max(len(self.files), len(self._carried)) > MAX_FILES:
            raise TooLarge(f"the upload has more than {MAX_FILES} files", remedy="Send fewer at a time.")
        if self._parts > MAX_FIELDS or self._text_bytes > MAX_TEXT_BYTES:
            raise TooLarge("the form has too much text beside its files", remedy=SEND_A_FILE)

    def _end(self) -> None:
        self.ended = True


def size_text(size: int) -> str:
    """Return a number of bytes as people say it, such as "10 MB" or "1 GB"."""
    return f"{size / 1e9:g} GB" if size >= 1e9 else f"{size / 1e6:g} MB"


def _too_large() -> TooLarge:
    return TooLarge(f"the upload is larger than the limit of {size_text(MAX_BYTES)}", remedy=SPLIT)


def damaged_form() -> BadUpload:
    return BadUpload("the form is damaged or cut off", remedy=SEND_A_FILE)


def _plain(name: str) -> str:
    """Return a file's name, short and printable. It is only ever shown, and never becomes a path."""
    return shorten(printable(name).strip(), LONGEST_NAME) or NO_NAME
