"""Things that some tests need of the machine."""

import os

import pytest


def require(condition, reason):
    """Skip where it is missing. CI installs everything, so there it is a failure."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
