"""Finds the SQL and the templates, which lie inside an installed package and beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def _folder(name: str) -> Path:
    installed = PACKAGE / name
    return installed if installed.is_dir() else PACKAGE.parent / name


QUERIES = _folder("queries")
TEMPLATES = _folder("reports")
