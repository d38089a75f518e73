"""The few pages that are served before the dashboard: plain HTML, with no script."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import quote

from starlette.responses import HTMLResponse

from netwright.paths import PACKAGE

_PAGE = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
_LOGO = "data:image/svg+xml," + quote((PACKAGE / "ui" / "assets" / "logo.svg").read_bytes())
_HEADERS = {
    "cache-control": "no-store",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
}
_FORM = """<form method="post" action="{action}">
<label for="passphrase">Team passphrase</label>
<input id="passphrase" name="passphrase" type="password" autocomplete="current-password"
 required autofocus>
<button>Sign in</button>
</form>"""


def notice(status: int, title: str, text: str) -> HTMLResponse:
    return _page(status, title, f"<p>{escape(text)}</p>")


def sign_in(
    status: int, action: str | None, providers: Mapping[str, str], problem: str
) -> HTMLResponse:
    """`action` takes the passphrase, if there is one. `providers` has an address by name."""
    ways = [
        f'<a class="button" href="{escape(address)}">Continue with '
        f"{'single sign-on' if name == 'default' else escape(name.capitalize())}</a>"
        for name, address in providers.items()
    ]
    ways += [_FORM.format(action=escape(action))] if action else []
    alert = f'<p role="alert">{escape(problem)}</p>' if problem else ""
    advice = "Whoever runs this server can let you in. Share links open without signing in."
    body = alert + '<p class="or">or</p>'.join(ways) + f'<p class="small">{advice}</p>'
    return _page(status, "Sign in", body)


def _page(status: int, title: str, body: str) -> HTMLResponse:
    html = _PAGE.substitute(title=escape(title), body=body, logo=_LOGO)
    return HTMLResponse(html, status, _HEADERS)
