"""The routes that sign somebody in, by passphrase or through an identity provider."""

import logging
import math
import re
from urllib.parse import parse_qs, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp

from db.store import Store
from netwright.access import oidc, pages, passphrases
from netwright.access.policy import Policy
from netwright.access.throttle import Throttle
from netwright.access.visitors import SIGN_IN_COOKIE, Visitor
from netwright.wording import count

_ATTEMPT_COOKIE = "netwright-attempt"
_LONGEST_FORM = 8192
_log = logging.getLogger(__name__)


class SigningIn:
    def __init__(self, store: Store, policy: Policy) -> None:
        self._store = store
        self._policy = policy
        self._throttle = Throttle()
        self._providers = list(oidc.providers()) if policy.allowed_users else []

    async def respond(self, request: Request, path: str, visitor: Visitor) -> ASGIApp | None:
        """None for a path that has nothing to do with signing in."""
        wanted = _own_path(request.query_params.get("next"))
        if path == "/sign-in":
            if visitor.role == "member":
                return RedirectResponse(self._policy.prefix + wanted, 303)
            if request.method == "POST":
                return await self._try_passphrase(request, wanted)
            return await self._form(wanted)
        provider = path.removeprefix("/sign-in/")
        if provider in self._providers:
            return await self._leave_for_provider(request, provider, wanted)
        if self._providers and path == oidc.CALLBACK:
            return await self._return_from_provider(request)
        return None

    async def _try_passphrase(self, request: Request, wanted: str) -> Response:
        client = client_of(request)
        if wait := self._throttle.admit(client):
            problem = f"Too many attempts. Try again in {count(math.ceil(wait / 60), 'minute')}."
            response = await self._form(wanted, problem, 429)
            response.headers["retry-after"] = str(math.ceil(wait))
            return response
        typed = await _field(request, "passphrase")
        stored = await run_in_threadpool(self._store.sign_ins.passphrase_hash)
        if not await run_in_threadpool(passphrases.matches, typed, stored):
            _log.warning("A wrong passphrase came from %s.", client)
            return await self._form(wanted, "That is not the passphrase.", 403)
        self._throttle.forgive(client)
        return await self._admit(request, None, wanted)

    async def _leave_for_provider(self, request: Request, provider: str, wanted: str) -> Response:
        attempt = oidc.Attempt(request)
        attempt.state["next"] = wanted
        if (response := await attempt.leave_for(provider)) is None:
            return await self._form(wanted, "The identity provider cannot be reached.", 502)
        self._set(
            request, response, _ATTEMPT_COOKIE, attempt.cookie(), oidc.SECONDS_AT_THE_PROVIDER
        )
        return response

    async def _return_from_provider(self, request: Request) -> Response:
        attempt = oidc.Attempt(request, request.cookies.get(_ATTEMPT_COOKIE, ""))
        wanted, claims = _own_path(attempt.state.get("next")), await attempt.claims()
        email = claims.get("email")
        if not claims:
            problem = "Signing in did not complete. Try again."
        elif not isinstance(email, str):
            problem = "The identity provider gave no email address."
        elif doubt := self._policy.doubt(email, claims):
            problem = doubt
        elif not self._policy.allows(email):
            problem = f"{email} may not use this server. Ask whoever runs it."
        else:
            response = await self._admit(request, email, wanted)
            self._set(request, response, _ATTEMPT_COOKIE, "", 0)
            return response
        return await self._form(wanted, problem, 403)

    async def _admit(self, request: Request, email: str | None, wanted: str) -> Response:
        seconds = self._policy.sign_in_seconds
        secret = await run_in_threadpool(self._store.sign_ins.begin, email, seconds)
        response = RedirectResponse(self._policy.prefix + wanted, 303)
        self._set(request, response, SIGN_IN_COOKIE, secret, seconds)
        return response

    async def _form(self, wanted: str, problem: str = "", status: int = 200) -> Response:
        here, query = f"{self._policy.prefix}/sign-in", f"?{urlencode({'next': wanted})}"
        has_passphrase = await run_in_threadpool(self._store.sign_ins.passphrase_hash)
        # From the address that the provider returns to, or the cookies would not come back.
        providers = {name: f"{oidc.origin()}{here}/{name}{query}" for name in self._providers}
        return pages.sign_in(status, here + query if has_passphrase else None, providers, problem)

    def _set(
        self, request: Request, response: Response, name: str, value: str, seconds: float
    ) -> None:
        path, secure = f"{self._policy.prefix}/", is_secure(request, self._policy)
        response.set_cookie(name, value, int(seconds), path=path, secure=secure, httponly=True)


def client_of(connection: HTTPConnection) -> str:
    """Behind a trusted proxy, uvicorn has already put the address that the proxy saw here."""
    return connection.client.host if connection.client else ""


def is_secure(request: Request, policy: Policy) -> bool:
    """Whether the browser uses HTTPS, though perhaps only as far as a proxy."""
    address = request.headers.get("origin") or policy.public_url or request.scope["scheme"]
    return address.startswith("https")


def _own_path(wanted: str | None) -> str:
    """Browsers read //host and /\\host as another site."""
    return wanted if wanted and re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"


async def _field(request: Request, name: str) -> str:
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_FORM:
                return ""
    except ClientDisconnect:
        return ""
    return parse_qs(body.decode(errors="replace")).get(name, [""])[0]
