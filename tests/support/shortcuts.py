"""Slow work that a test can go without when it is about something else."""

from functools import partial
from unittest import mock

import argon2


def without_pdfs():
    """Pages are still laid out, but not typeset."""
    return mock.patch("typst.compile", return_value=b"Not typeset in this test.")


def with_cheap_password_hashes():
    """A hash records its own cost, so one made here is also quick to check later."""
    return mock.patch("argon2.PasswordHasher", partial(argon2.PasswordHasher, 1, 8, 1))
