"""Surveillance of security futures market makers' obligations.

The names in `__all__` are the public interface. Everything in the sub-packages may change.
"""

# Python binds a sub-package to its name when it is first imported. These four share their names with public
# functions, so they are imported now, lest a later import replace the function.
for _package in ("demo", "explain", "quality", "runs"):
    __import__(f"{__name__}.{_package}")

from surveillance.api import (
    demo,
    diff,
    episodes,
    explain,
    init,
    load,
    loads,
    quality,
    refer,
    run,
    runs,
    sql,
    statement,
    status,
    verify,
    withdraw,
)
from surveillance.errors import SurveillanceError, UsageError
from surveillance.ingest.loaded import Loaded, LoadError
from surveillance.margin_api import customer_margin, margin_calls, portfolio_margin
from surveillance.returned import Change, Explanation, Pack, Run, Verification
from surveillance.version import VERSION as __version__

__all__ = [
    "Change",
    "Explanation",
    "LoadError",
    "Loaded",
    "Pack",
    "Run",
    "SurveillanceError",
    "UsageError",
    "Verification",
    "__version__",
    "customer_margin",
    "demo",
    "diff",
    "episodes",
    "explain",
    "init",
    "load",
    "loads",
    "margin_calls",
    "portfolio_margin",
    "quality",
    "refer",
    "run",
    "runs",
    "sql",
    "statement",
    "status",
    "verify",
    "withdraw",
]
