"""nginx, configured as docs/deploying.md says."""

import re
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

from tests.support.requirements import require
from tests.support.rigging import ROOT, until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
_BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def proxying(folder, port, server_port):
    require(NGINX and shutil.which("openssl"), "nginx or openssl is not installed")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem"
    subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{certify} {subject}".split(), cwd=folder, check=True, capture_output=True)
    manual = (ROOT / "docs" / "deploying.md").read_text(encoding="utf-8")
    site = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    local = {"listen 443": f"listen 127.0.0.1:{port}", ":8501": f":{server_port}"}
    for documented, used in (local | {"/etc/ssl/netwright": str(folder)}).items():
        assert documented in site
        site = site.replace(documented, used)
    buffers = "".join(f"{name}_temp_path {folder}/{name};" for name in _BUFFERS)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid nginx.pid; events {{}} "
        f"http {{ access_log off; {buffers} {site} }}"
    )
    process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "nginx.log"])

    def listening():
        assert process.poll() is None, (folder / "nginx.log").read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    try:
        until(listening)
        yield
    finally:
        process.kill()
        process.wait()
