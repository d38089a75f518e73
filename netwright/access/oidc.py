"""OpenID Connect, through the settings and routes of `st.login`.

Its cookie never reaches the browser: the gate reads the identity from it and keeps a sign-in of
its own, which guards every route and can be ended.
"""

import importlib.util
import json
from collections.abc import Mapping
from typing import Any

from starlette.datastructures import Headers
from starlette.requests import Request, cookie_parser
from starlette.types import ASGIApp, Message
from streamlit import auth_util
from streamlit.errors import StreamlitAuthError, StreamlitSecretNotFoundError
from streamlit.user_info import generate_login_redirect_url
from streamlit.web.server.server_util import AUTH_COOKIE_NAME, get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value

from netwright.access.policy import Policy, origin_of
from solvers.errors import InputError

LOGIN = "/auth/login"
CALLBACK = "/oauth2callback"
_SHORTEST_SECRET = 32


def providers() -> list[str]:
    """The [auth] table itself is the provider "default"; [auth.NAME] tables are others."""
    section = auth_util.get_secrets_auth_section()
    named = [name for name, t in section.items() if isinstance(t, Mapping) and "client_id" in t]
    return ["default"] * ("client_id" in section) + named


def require_configured(policy: Policy) -> None:
    if not all(map(importlib.util.find_spec, ("authlib", "httpx"))):
        raise InputError("An identity provider needs Authlib: pip install 'netwright[oidc]'.")
    try:
        for provider in providers():
            auth_util.validate_auth_credentials(provider)
    except (StreamlitAuthError, StreamlitSecretNotFoundError) as error:
        raise InputError(" ".join(str(error).split())) from None
    if not providers():
        raise InputError(
            "NETWRIGHT_ALLOWED_USERS is set, but .streamlit/secrets.toml has no [auth] table "
            "that names an identity provider."
        )
    section = auth_util.get_secrets_auth_section()
    expected = (policy.public_url or origin() + policy.prefix) + CALLBACK
    if auth_util.get_redirect_uri(section) != expected:
        raise InputError(f"redirect_uri in .streamlit/secrets.toml must be {expected}.")
    if len(str(section["cookie_secret"])) < _SHORTEST_SECRET:
        raise InputError(
            f"cookie_secret in .streamlit/secrets.toml needs {_SHORTEST_SECRET} random characters."
        )


def origin() -> str:
    return origin_of(auth_util.get_redirect_uri(auth_util.get_secrets_auth_section()) or "")


def login_url(provider: str) -> str:
    """Where `st.login` sends the browser."""
    return generate_login_redirect_url(provider)


async def claims(app: ASGIApp, request: Request) -> dict[str, Any]:
    """Let Streamlit finish the exchange, and return whom the provider vouched for, if anybody."""
    cookies: dict[str, str] = {}

    async def keep_cookies(message: Message) -> None:
        for header in Headers(raw=message.get("headers", [])).getlist("set-cookie"):
            cookies.update(cookie_parser(header.partition(";")[0]))

    def signed(name: str) -> bytes | None:
        value = cookies.get(name)
        return decode_signed_value(get_cookie_secret(), name, value.encode()) if value else None

    await app(request.scope, request.receive, keep_cookies)
    return dict(json.loads(auth_util.get_cookie_with_chunks(signed, AUTH_COOKIE_NAME) or "{}"))
