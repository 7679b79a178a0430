"""The pages of the docs that hold generated tables."""

from neurogait.papers.leaderboard.pages import write_pages
from support import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = ("results.md", "leaderboard.md", "leaderboard-tables.md")


def written_pages(folder, rows):
    """Fill copies of the pages from rows of results, and return their texts."""
    for name in PAGES:
        (folder / name).write_bytes((DOCS / name).read_bytes())
    write_pages(folder, rows)
    return [(folder / name).read_text("utf-8") for name in PAGES]
