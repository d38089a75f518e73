"""OpenID Connect through Authlib, with the settings that `st.login` takes.

The provider only says who somebody is. The gate keeps a sign-in of its own, which guards every
route and can be ended.
"""

import importlib.util
import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st
from itsdangerous import BadData, URLSafeTimedSerializer
from starlette.requests import Request
from starlette.responses import Response

from netwright.access.policy import Policy, origin_of
from solvers.errors import InputError

CALLBACK = "/oauth2callback"
SECONDS_AT_THE_PROVIDER = 1800
_SHORTEST_SECRET = 32
_CREDENTIALS = ("client_id", "client_secret", "server_metadata_url")
_FILE = ".streamlit/secrets.toml"
_log = logging.getLogger(__name__)


def _settings() -> dict[str, Any]:
    try:
        found = st.secrets.to_dict().get("auth")
    except FileNotFoundError as error:  # Streamlit raises it for malformed TOML too.
        raise InputError(" ".join(str(error).split())) from None
    return dict(found) if isinstance(found, Mapping) else {}


def providers() -> dict[str, Mapping[str, Any]]:
    """The [auth] table itself is the provider "default"; [auth.NAME] tables are others."""
    tables = {"default": (section := _settings()), **section}
    return {name: t for name, t in tables.items() if isinstance(t, Mapping) and "client_id" in t}


def require_configured(policy: Policy) -> None:
    if not all(map(importlib.util.find_spec, ("authlib", "httpx"))):
        raise InputError("An identity provider needs Authlib: pip install 'netwright[oidc]'.")
    if not providers():
        raise InputError(
            f"NETWRIGHT_ALLOWED_USERS is set, but {_FILE} has no [auth] table that names an "
            "identity provider."
        )
    for name, table in providers().items():
        if missing := [key for key in _CREDENTIALS if key not in table]:
            raise InputError(f'The provider "{name}" in {_FILE} lacks {" and ".join(missing)}.')
    home = (
        policy.public_url
        or (origin() if _redirect_uri() else "http://localhost:8501") + policy.prefix
    )
    if _redirect_uri() != home + CALLBACK:
        raise InputError(f"redirect_uri in {_FILE} must be {home}{CALLBACK}.")
    if len(str(_settings().get("cookie_secret", ""))) < _SHORTEST_SECRET:
        raise InputError(f"cookie_secret in {_FILE} needs {_SHORTEST_SECRET} random characters.")


def _redirect_uri() -> str:
    return str(_settings().get("redirect_uri", "")).replace(
        "{port}", str(st.get_option("server.port"))
    )


def origin() -> str:
    return origin_of(_redirect_uri())


class Attempt:
    """One visit to a provider. Meanwhile the browser holds its state, in a signed cookie."""

    def __init__(self, request: Request, cookie: str = "") -> None:
        self._signer = URLSafeTimedSerializer(str(_settings()["cookie_secret"]), "netwright oidc")
        self.state: dict[str, Any] = {}
        with suppress(BadData):
            self.state = self._signer.loads(cookie, SECONDS_AT_THE_PROVIDER)
        # Authlib keeps its state, nonce and PKCE verifier in the request's session.
        self._request = Request({**request.scope, "session": self.state}, request.receive)

    def cookie(self) -> str:
        return self._signer.dumps(self.state)

    async def leave_for(self, provider: str) -> Response | None:
        """The redirect to the provider, or None if that cannot be reached."""
        self.state["provider"] = provider
        try:
            client = await _client(provider)
            response: Response = await client.authorize_redirect(self._request, _redirect_uri())
        except Exception as error:  # Authlib lets the errors of its own libraries through.
            _log.warning("The identity provider %s cannot be used: %r", provider, error)
            return None
        return response

    async def claims(self) -> dict[str, Any]:
        """Whom the provider vouched for, if anybody."""
        if (provider := self.state.get("provider")) not in providers():
            return {}
        try:
            token = await (await _client(provider)).authorize_access_token(self._request)
        except Exception as error:
            _log.warning("Signing in through %s failed: %r", provider, error)
            return {}
        return dict(token.get("userinfo") or {})


async def _client(provider: str) -> Any:
    from authlib.integrations.starlette_client import OAuth

    table = providers()[provider]
    options = {"scope": "openid email profile", "prompt": "select_account"}
    options |= table.get("client_kwargs", {})
    own = {key: table[key] for key in (*_CREDENTIALS, "authorize_params") if key in table}
    client = OAuth().register(provider, **own, client_kwargs=options)
    if "S256" in (
        (await client.load_server_metadata()).get("code_challenge_methods_supported") or ()
    ):
        client.client_kwargs["code_challenge_method"] = "S256"
    return client
