"""Surveillance of security futures market makers' obligations.

The names in `__all__` are the public interface. Everything in the sub-packages may change.
"""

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
    status,
    verify,
    withdraw,
)
from surveillance.errors import SurveillanceError, UsageError
from surveillance.evidence.outcomes import Change, Explanation, Pack, Run, Verification
from surveillance.ingest.outcomes import Loaded, LoadError
from surveillance.margin_api import customer_margin, margin_calls, portfolio_margin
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
    "status",
    "verify",
    "withdraw",
]
