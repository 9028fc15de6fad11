import pytest


@pytest.fixture(autouse=True)
def _always_real_connections(real_connections):
    """These tests are about the database itself."""
