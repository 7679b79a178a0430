"""Name an SQLite file as MLflow and Optuna take it."""

from pathlib import Path


def sqlite_url(database: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(database)).render_as_string()
