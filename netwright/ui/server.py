"""What lives as long as the server: its settings, its store, its gate and its workers."""

import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager
from functools import cache

import streamlit as st
from starlette.middleware import Middleware
from streamlit import config, runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.typing import UploadedFile

from db.store import Store
from netwright.access import oidc
from netwright.access.gate import Gate
from netwright.access.policy import Policy, decide, is_loopback
from netwright.paths import note_address
from netwright.rest.door import Door
from netwright.rest.services import Services
from netwright.runs.service import draining
from netwright.settings import Settings
from netwright.uploads.readers import Readers
from solvers.errors import InputError

_EVERY_ADDRESS = (None, "", "0.0.0.0", "::")
_DOWNLOAD_SECONDS = 30
_policy: Policy | None = None


@cache
def settings() -> Settings:
    return Settings.from_environment()


@cache
def store() -> Store:
    return settings().open_store()


@cache
def readers() -> Readers:
    return Readers(settings().memory_megabytes)


def policy() -> Policy | None:
    """None where the pages run without the launcher, and so without the gate."""
    return _policy


def middleware() -> list[Middleware]:
    """Decide who may come in, or end the process. No request is read before this."""
    global _policy
    with _exiting_on_bad_input():
        address, base_path = map(st.get_option, ("server.address", "server.baseUrlPath"))
        decided = _policy = decide(settings(), store(), address, base_path)
        if decided.allowed_users:
            oidc.require_configured(decided)

    def configure() -> None:
        config.set_option("server.baseUrlPath", decided.prefix.strip("/"))
        config.set_option("server.maxUploadSize", settings().upload_megabytes)

    configure()
    config.on_config_parsed(configure, force_connect=True)
    api = Door(Services(store(), settings(), readers()))
    return [Middleware(Gate, store=store(), policy=decided, api=api)]


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    with ExitStack() as stack:
        # uvicorn ends the process by its signal, so nothing is closed after this.
        stack.callback(store().close)
        stack.callback(readers().close)
        with _exiting_on_bad_input():
            stack.enter_context(draining(store(), settings()))
        _keep_downloads()
        note_address(address())
        _welcome()
        yield


def address() -> str:
    """Where the dashboard is, for others if they can reach it, with no slash at the end."""
    if (public := settings().public_url) is not None:
        return public
    host = st.get_option("server.address")
    return _url_on(socket.gethostname() if host in _EVERY_ADDRESS else host)


def _url_on(host: str) -> str:
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    host = f"[{host}]" if ":" in host else host
    prefix = _policy.prefix if _policy else ""
    return f"{scheme}://{host}:{st.get_option('server.port')}{prefix}"


def drop_uploads(files: Sequence[UploadedFile]) -> None:
    """Streamlit would keep these in memory until the browser's tab is closed."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)


def _keep_downloads() -> None:
    """Streamlit drops a generated file once any two scripts have run, whoever they are for.

    While colleagues watch live progress, that is sooner than a browser can fetch it.
    """
    files = runtime.get_instance().media_file_mgr
    sweep, swept = files.remove_orphaned_files, time.monotonic()

    def sweep_now_and_then() -> None:
        nonlocal swept
        if time.monotonic() - swept > _DOWNLOAD_SECONDS:
            swept = time.monotonic()
            sweep()

    files.remove_orphaned_files = sweep_now_and_then  # type: ignore[method-assign]


def _welcome() -> None:
    """In place of Streamlit's greeting, which asks a web service for this machine's address."""
    host = st.get_option("server.address")
    lines = [f"Netwright is at {address()}/", f"Its data is in {store().database}"]
    if _policy is not None and _policy.sign_in_required:
        lines += ["Everything but a share link needs a sign-in."]
        if address().startswith("http:") and not is_loopback(host):
            lines += ["Traffic is not encrypted. Beyond a trusted network, put TLS in front."]
    else:
        lines += ["Only this computer can reach it."]
    print("\n".join(f"  {line}" for line in ["", *lines, ""]), flush=True)
    if not st.get_option("server.headless") and settings().public_url is None:
        page = _url_on("localhost" if host in _EVERY_ADDRESS else host) + "/"
        # Some launchers return only when the browser closes.
        threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()


@contextmanager
def _exiting_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # uvicorn would bury the message under a traceback of SystemExit.
