"""The middleware before every route. What it does not know to be harmless needs a sign-in."""

import logging
import re
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db.database import StoreError
from db.store import Store
from netwright import rest
from netwright.access import pages, visitors
from netwright.access.policy import Policy
from netwright.access.signing_in import SigningIn, client_of, is_secure
from netwright.access.stream import MEDIA, GuestStream, Stream, link_in
from netwright.access.visitors import Visitor
from netwright.rest.door import refusal

_STREAM = "/_stcore/stream"
_PROBES = ("/_stcore/health", "/_stcore/host-config")
# Streamlit's own program files, which hold nobody's data.
_ASSETS = re.compile(r"/static/.+|/favicon\.png|/manifest\.json")
_NO_PAGES = ("/_stcore/", "/media/", "/component/", "/app/static/")
_LINK_COOKIE = "netwright-link-"
_HEADERS = {
    # A share link's secret is in the address.
    "referrer-policy": "same-origin",
    "x-robots-tag": "noindex",
    "x-content-type-options": "nosniff",
    "x-frame-options": "SAMEORIGIN",
}
_log = logging.getLogger(__name__)


class Gate:
    def __init__(self, app: ASGIApp, store: Store, policy: Policy, api: ASGIApp) -> None:
        self._app = app
        self._api = api
        self._store = store
        self._policy = policy
        self._signing_in = SigningIn(store, policy)
        self._guests: set[GuestStream] = set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        prefix = self._policy.prefix
        # Some proxies pass the prefix on, and some take it off.
        path = scope["path"]
        path = path.removeprefix(prefix) if f"{path}/".startswith(f"{prefix}/") else path
        scope = {**scope, "path": prefix + path, "headers": list(scope["headers"])}
        if scope["type"] == "websocket":
            await self._connect(scope, path, receive, send)
            return
        if f"{path}/".startswith(f"{rest.PATH}/"):  # It has tokens in place of sign-ins.
            objection = self._policy.objection(
                Headers(scope=scope), client_of(HTTPConnection(scope))
            )
            api = refusal(403, objection) if objection else self._api
            await api(
                {**scope, "root_path": prefix + rest.PATH}, receive, _with_headers(send, path)
            )
            return
        try:
            handler = await self._handler(Request(scope, receive), path)
        except StoreError as error:
            _log.warning("%s", error)
            handler = pages.notice(503, "Not available", "The database cannot be used just now.")
        await handler(scope, receive, _with_headers(send, path))

    async def _handler(self, request: Request, path: str) -> ASGIApp:
        if objection := self._policy.objection(request.headers, client_of(request)):
            return PlainTextResponse(objection, 403)
        if not path:  # The page's scripts are addressed relative to the slash.
            return RedirectResponse(f"{self._policy.prefix}/{_query(request)}")
        reading = request.method in ("GET", "HEAD")
        if not self._policy.sign_in_required:
            return self._app
        if reading and (path in _PROBES or _ASSETS.fullmatch(path)):
            return self._app
        visitor = await self._identify(request)
        if (response := await self._signing_in.respond(request, path, visitor)) is not None:
            return response
        if visitor.role == "member":
            return self._app
        return await self._for_guest(request, path) if reading else _refusal()

    async def _for_guest(self, request: Request, path: str) -> ASGIApp:
        if path.rstrip("/") == "/shared":
            return await self._open_link(request)
        if media := re.fullmatch(rf"{MEDIA}(\.\w+)?", path):
            return self._app if await self._was_offered(request, media[1]) else _refusal()
        if path.endswith(_PROBES):  # The page looks for its server by trying shorter paths.
            return Response(status_code=404)
        if path.startswith(_NO_PAGES):
            return _refusal()
        # Coming back to the page that signed somebody out would be a dead end.
        wanted = "/" if path == "/sign-out" else quote(path) + _query(request)
        query = "" if wanted == "/" else f"?{urlencode({'next': wanted})}"
        return RedirectResponse(f"{self._policy.prefix}/sign-in{query}", 303)

    async def _open_link(self, request: Request) -> ASGIApp:
        share = await run_in_threadpool(self._store.shares.open, link_in(_query(request)[1:]))
        if share is None:
            cause = "It is incomplete, has expired or has been revoked."
            return pages.notice(
                404, "This link does not work", f"{cause} Ask the sender for a new one."
            )
        # A download's address does not say which link offered it, so a cookie does.
        carrier = Response()
        carrier.set_cookie(
            _LINK_COOKIE + share.id[:8],
            share.id,
            path=f"{self._policy.prefix}/media",
            secure=is_secure(request, self._policy),
            httponly=True,
        )

        async def page(scope: Scope, receive: Receive, send: Send) -> None:
            await self._app(
                scope, receive, _adding(send, {"set-cookie": carrier.headers["set-cookie"]})
            )

        return page

    async def _was_offered(self, request: Request, media_id: str) -> bool:
        held = {link for name, link in request.cookies.items() if name.startswith(_LINK_COOKIE)}
        for link in held & {guest.link for guest in self._guests if media_id in guest.media}:
            if await run_in_threadpool(self._store.shares.open, link):
                return True
        return False

    async def _connect(self, scope: Scope, path: str, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        try:
            objection = self._policy.objection(connection.headers, client_of(connection))
            visitor = await self._identify(connection)
        except StoreError as error:
            objection = str(error)
        if objection or path != _STREAM:
            _log.warning("A connection was refused. %s", objection or "")
            await send({"type": "websocket.close", "code": 1008})
            return
        cookie = connection.cookies.get(visitors.SIGN_IN_COOKIE)
        headers = MutableHeaders(scope=scope)
        headers[visitors.HEADER] = visitor.encoded()
        # It has been checked. Streamlit's own check asks a web service for this machine's address.
        del headers["origin"]
        if not self._policy.sign_in_required:
            await self._app(scope, receive, send)
        elif visitor.role == "member":

            def still_member() -> bool:
                return visitors.identify(self._store, self._policy, cookie) == visitor

            await Stream(receive, send, still_member).serve(self._app, scope)
        else:
            # The third entry names a session to resume, which may have been a member's.
            protocols = headers.get("sec-websocket-protocol", "").split(",")
            headers["sec-websocket-protocol"] = ",".join(protocols[:2])
            guest = GuestStream(receive, send, self._store.shares)
            self._guests.add(guest)
            try:
                await guest.serve(self._app, scope)
            finally:
                self._guests.remove(guest)

    async def _identify(self, connection: HTTPConnection) -> Visitor:
        cookie = connection.cookies.get(visitors.SIGN_IN_COOKIE)
        return await run_in_threadpool(visitors.identify, self._store, self._policy, cookie)


def _query(request: Request) -> str:
    query: str = request.scope["query_string"].decode("latin-1")
    return f"?{query}" if query else ""


def _refusal() -> Response:
    return PlainTextResponse("Sign in first.", 403)


def _with_headers(send: Send, path: str) -> Send:
    private = {"cache-control": "no-store"} if path.startswith(("/media/", rest.PATH)) else {}
    return _adding(send, _HEADERS | private)


def _adding(send: Send, headers: dict[str, str]) -> Send:
    async def adding(message: Message) -> None:
        if message["type"] == "http.response.start":
            added = [(name.encode(), value.encode()) for name, value in headers.items()]
            message = {**message, "headers": [*message.get("headers", []), *added]}
        await send(message)

    return adding
