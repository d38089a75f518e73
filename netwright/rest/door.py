"""What every request to the API passes before its body is read: a token, and a limit on size.

Only the Authorization header counts. A browser adds cookies to a foreign page's requests by
itself, but never that, so neither a sign-in nor a share link opens anything here.
"""

from functools import cached_property

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db.database import StoreError
from netwright.rest.services import Services

_LONGEST_JSON = 10 * 2**20
# For a form's boundaries and its other fields.
_ROOM_AROUND_FILES = 2**16


def refusal(status: int, message: str, **more: object) -> Response:
    headers = {"www-authenticate": "Bearer"} if status == 401 else None
    return JSONResponse({"error": message, **more}, status, headers)


class Door:
    """Takes requests whose `root_path` is that of the API."""

    def __init__(self, services: Services) -> None:
        self._services = services

    @cached_property
    def _app(self) -> ASGIApp:
        from netwright.rest.app import build  # Many servers never need FastAPI.

        return build(self._services)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, path = Headers(scope=scope), scope["path"].removeprefix(scope["root_path"])
        if path != "/openapi.json":
            scheme, _, secret = headers.get("authorization", "").partition(" ")
            try:
                token = await run_in_threadpool(self._services.store.tokens.find, secret.strip())
            except StoreError:
                await refusal(503, "The database cannot be used just now.")(scope, receive, send)
                return
            if token is None or scheme.lower() != "bearer":
                need = "This needs a valid token, as `Authorization: Bearer TOKEN`."
                how = "`netwright token create NAME` on the server makes one."
                await refusal(401, f"{need} {how}")(scope, receive, send)
                return
            scope = {**scope, "user": token}
        app = await run_in_threadpool(lambda: self._app)
        await app(scope, self._limited(receive, headers, path), send)

    def _limited(self, receive: Receive, headers: Headers, path: str) -> Receive:
        megabytes, received = self._services.settings.upload_megabytes, 0
        most, cause = _LONGEST_JSON, f"A request may have at most {_LONGEST_JSON >> 20} MB."
        if path == "/instances":
            most = megabytes * 2**20 + _ROOM_AROUND_FILES
            cause = f"The files of one upload may have at most {megabytes} MB here."

        async def counting() -> Message:
            nonlocal received
            if int(headers.get("content-length", 0)) > most:
                raise HTTPException(413, cause)
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, cause)
            return message

        return counting
