"""One PostgreSQL server for each test process, in a temporary folder."""

import atexit
import functools
import importlib.util
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

from tests.browser.harness import free_port
from tests.support.requirements import require
from tests.support.rigging import until

_DEBIAN = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
INITDB = shutil.which("initdb") or (_DEBIAN[-1] if _DEBIAN else None)


def new_database():
    """The address of an empty database."""
    require(os.name == "posix", "these tests start PostgreSQL only on Linux and macOS")
    require(INITDB and importlib.util.find_spec("psycopg"), "PostgreSQL is not installed")
    name = f"test_{uuid.uuid4().hex}"
    administer(f"CREATE DATABASE {name}")
    return f"{_server()}/{name}"


def administer(statement):
    import psycopg

    with psycopg.connect(f"{_server()}/postgres", autocommit=True) as connection:
        connection.execute(statement)


@functools.cache
def _server():
    import psycopg

    folder, port = tempfile.mkdtemp(prefix="netwright-postgresql-"), free_port()
    options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    if os.geteuid() == 0:  # It refuses to run as root.
        shutil.chown(folder, "postgres")
        options["user"] = "postgres"
    created = ["-D", folder, "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
    subprocess.run([INITDB, *created], check=True, **options)
    served = ["-D", folder, "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
    process = subprocess.Popen([Path(INITDB).with_name("postgres"), *served], **options)

    @atexit.register
    def stop():
        process.send_signal(signal.SIGQUIT)
        process.wait()
        shutil.rmtree(folder)

    def ready():
        assert process.poll() is None, "PostgreSQL did not start."
        with suppress(psycopg.OperationalError), psycopg.connect(f"{url}/postgres"):
            return True

    url = f"postgresql://test@127.0.0.1:{port}"
    until(ready)
    return url
