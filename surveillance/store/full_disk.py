"""Says whose disk is full, which the system's own error does not."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from surveillance.errors import SurveillanceError


@contextmanager
def needing_room(root: Path, what: str) -> Iterator[None]:
    """For work that writes only to the store."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise SurveillanceError(
            f"The store {root} has no room for {what}: {error.strerror}. Free some space on its disk, and try again."
        ) from None
