"""Guarding a page's WebSocket.

Fragments, dialogs, callbacks and downloads are served without running the page's script, so
the right to be there is checked on each message, and now and then in between.
"""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import parse_qs

from google.protobuf.message import DecodeError
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from db.database import StoreError
from db.shares import Shares

_CHECK_SECONDS = 1.0
_SECONDS_TO_SHOW_A_LINK = 30.0
_LONGEST_GUEST_MESSAGE = 1_000_000
_GUEST_OPERATIONS = ("deferred_file", "dataframe_chunk")
MEDIA = r"/media/([0-9a-f]{32,})"
_OFFERED_MEDIA = re.compile(MEDIA.encode())
_POLICY_VIOLATION, _TRY_AGAIN = 1008, 1013


class Stream:
    """Ends as soon as `entitled` says no, and has the browser load the page afresh."""

    def __init__(self, receive: Receive, send: Send, entitled: Callable[[], bool]) -> None:
        self._receive_any = receive
        self._send_any = send
        self._entitled = entitled
        self._incoming: asyncio.Future[Message] | None = None
        self._ended = False

    async def serve(self, app: ASGIApp, scope: Scope) -> None:
        try:
            await app(scope, self._receive, self._send)
        finally:
            if self._incoming is not None:
                self._incoming.cancel()

    def _passes(self, message: Message) -> bool:
        return True

    async def _send(self, message: Message) -> None:
        if not self._ended:
            await self._send_any(message)

    async def _receive(self) -> Message:
        while not self._ended:
            message = await self._next()
            if message is not None and message["type"] != "websocket.receive":
                return message
            passes = message is not None and self._passes(message)
            try:
                if not await run_in_threadpool(self._entitled):
                    await self._end(_POLICY_VIOLATION)
                elif message is not None and passes:
                    return message
            except StoreError:
                await self._end(_TRY_AGAIN)
        return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION}

    async def _next(self) -> Message | None:
        """None after a quiet spell."""
        incoming = self._incoming = self._incoming or asyncio.ensure_future(self._receive_any())
        await asyncio.wait([incoming], timeout=_CHECK_SECONDS)
        if not incoming.done():
            return None
        self._incoming = None
        return incoming.result()

    async def _end(self, code: int) -> None:
        self._ended = True
        with suppress(OSError, RuntimeError):  # The browser may have gone already.
            if code == _POLICY_VIOLATION:
                reload = ForwardMsg()
                reload.auth_redirect.url = ""  # The address that the browser is at.
                await self._send_any(
                    {"type": "websocket.send", "bytes": reload.SerializeToString()}
                )
            await self._send_any({"type": "websocket.close", "code": code})


class GuestStream(Stream):
    """Bound to the first share link that it shows. Nothing runs before that."""

    def __init__(self, receive: Receive, send: Send, shares: Shares) -> None:
        super().__init__(receive, send, self._has_good_link)
        self.link: str | None = None
        # The ids of the files that this page has offered.
        self.media: set[str] = set()
        self._shares = shares
        self._opened = time.monotonic()
        self._strayed = False

    def _has_good_link(self) -> bool:
        if self._strayed:
            return False
        if self.link is None:
            return time.monotonic() - self._opened < _SECONDS_TO_SHOW_A_LINK
        return self._shares.open(self.link) is not None

    def _passes(self, message: Message) -> bool:
        data, request = message.get("bytes"), BackMsg()
        if data is None or len(data) > _LONGEST_GUEST_MESSAGE:
            return False
        try:
            request.ParseFromString(data)
        except DecodeError:
            return False
        kind = request.WhichOneof("type")
        if kind == "rerun_script":
            link = link_in(request.rerun_script.query_string)
            self.link = link if self.link is None else self.link
            self._strayed |= link != self.link
            return True
        if kind == "backend_operation_request":
            self._strayed |= self.link is None
            return request.backend_operation_request.WhichOneof("payload") in _GUEST_OPERATIONS
        return kind in ("stop_script", "app_heartbeat")

    async def _send(self, message: Message) -> None:
        self.media.update(m.decode() for m in _OFFERED_MEDIA.findall(message.get("bytes") or b""))
        await super()._send(message)


def link_in(query: str) -> str:
    """Empty unless there is exactly one, so that the gate and the page cannot read it apart."""
    links = parse_qs(query, keep_blank_values=True).get("link", [])
    return links[0] if len(links) == 1 else ""
