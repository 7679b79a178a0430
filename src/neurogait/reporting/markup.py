"""Writing Markdown in which users' text stays text, and turning it into HTML."""

import base64
import re
import shlex
from collections.abc import Mapping

from markdown_it import MarkdownIt

# Control characters and lone surrogates: they break lines, or cannot be written as UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SPECIAL = re.compile(
    r"[\\`*\[\]<>|~$#]|&(?=\w+;)"
    r"|(?<![^\W_])_|_(?![^\W_])"  # within a word an underscore is plain text
    r"|:(?=//)|(?<=www)\."  # GitHub makes links of bare addresses
    r"|^[-+=](?![\w.])"  # a list, a rule or an underline
)
_NUMBERED = re.compile(r"^(\d+)([.)]\s)")
_FIGURE = re.compile(r'<p><img src="figures/([\w-]+)\.png" alt="([^"]*)" /></p>\n<p><em>(.*)</em></p>')
_FULL_WIDTH_FROM = 1000  # pixels; narrower figures stand in pairs
_CONVERTER = MarkdownIt("commonmark", {"html": False}).enable("table")


class Verbatim(str):
    """Markdown that is ready, and must not be escaped again."""


def printable(value: object) -> str:
    """Return a value as one line of text that can be written as UTF-8."""
    return _UNPRINTABLE.sub(" ", str(value)).strip()


def escaped(value: object) -> str:
    """Return Markdown that shows a value as plain text."""
    if isinstance(value, Verbatim):
        return value
    return _NUMBERED.sub(r"\1\\\2", _SPECIAL.sub(r"\\\g<0>", printable(value)))


def in_sentence(value: object) -> str:
    """Escape a value, and keep a space at either end, which parts it from the words beside it."""
    text = escaped(value)
    if not text or isinstance(value, Verbatim):
        return text
    return " " * str(value).startswith(" ") + text + " " * str(value).endswith(" ")


def code(value: object) -> Verbatim:
    """Return a name or a hash as code. One with odd characters is set as ordinary text."""
    return Verbatim(f"`{value}`" if re.fullmatch(r"[\w.+-]+", str(value)) else escaped(value))


def argument(value: object) -> Verbatim:
    """Return a value quoted as one word of a shell command, for the middle of a line in a code block."""
    return Verbatim(shlex.quote(printable(value)))


def link(url: str) -> Verbatim:
    """Return a plain web address as a link, and anything else as text."""
    return Verbatim(f"<{url}>" if re.fullmatch(r"https?://[\w./-]+", url) else escaped(url))


def figure(name: str, alt: str, caption: str) -> Verbatim:
    """Return the image `figures/<name>.png` with its caption."""
    return Verbatim(f"![{escaped(alt)}](figures/{name}.png)\n\n*{escaped(caption)}*")


def anchor(heading: str) -> str:
    """Return the id that a heading has in the page."""
    return "-".join(re.findall(r"\w+", heading.lower()))


def inline_html(markdown: str) -> str:
    return str(_CONVERTER.renderInline(markdown.strip()))


def to_html(markdown: str, figures: Mapping[str, bytes]) -> str:
    """Return the Markdown as HTML, with the PNG files of its figures inside.

    Raw HTML is off, so each tag that is rewritten here came from the converter and not from a user.
    """

    def inline(match: re.Match[str]) -> str:
        name, alt, caption = match.groups()
        source = "data:image/png;base64," + base64.b64encode(figures[name]).decode()
        image = f'<img src="{source}" alt="{alt}">'
        width = "half" if _pixels_across(figures[name]) < _FULL_WIDTH_FROM else "full"
        return f'<figure class="{width}">{image}<figcaption>{caption}</figcaption></figure>'

    html = _CONVERTER.render(markdown)
    html = re.sub(r"<h2>(.*)</h2>", lambda match: f'<h2 id="{anchor(match[1])}">{match[1]}</h2>', html)
    html = html.replace("<table>", '<div class="table"><table>').replace("</table>", "</table></div>")
    return _FIGURE.sub(inline, html)


def _pixels_across(png: bytes) -> int:
    return int.from_bytes(png[16:20], "big")
