"""Runs first in every process that the rigging starts."""

import sys

from tests.support.rigging import confinement

confinement.confine()
if "netwright.runs.worker" in sys.orig_argv:
    from tests.support.rigging import tricks

    tricks.install()
