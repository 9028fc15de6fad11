"""Surveillance of security futures market makers' obligations.

The names in `__all__` are the public interface. Everything in the sub-packages may change.
"""

from surveillance.api import Run, demo, init, load, run, runs, sql
from surveillance.errors import SurveillanceError, UsageError
from surveillance.ingest.outcomes import Loaded, LoadError
from surveillance.version import VERSION as __version__

__all__ = [
    "LoadError",
    "Loaded",
    "Run",
    "SurveillanceError",
    "UsageError",
    "__version__",
    "demo",
    "init",
    "load",
    "run",
    "runs",
    "sql",
]
