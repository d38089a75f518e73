"""Whether a server needs sign-in, and where it is reached."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from db.store import Store
from netwright.access import passphrases
from netwright.settings import Settings
from solvers.errors import InputError

_FORWARDING_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_HOW_TO_OPEN_UP = (
    "To let others in, start it with `netwright serve --host 0.0.0.0`, or behind a proxy with "
    "`--public-url`."
)


@dataclass(frozen=True)
class Policy:
    """`prefix` is the path that the dashboard lives under: empty, or like /netwright."""

    sign_in_required: bool
    public_url: str | None = None
    prefix: str = ""
    allowed_users: tuple[str, ...] = ()
    sign_in_seconds: float = 0.0
    trusted_issuers: tuple[str, ...] = ()

    def doubt(self, email: str, claims: Mapping[str, object]) -> str | None:
        """Why an address may not belong to whoever came with these claims, if it may not.

        At some providers people can enter any address. Entra has a mark of its own, `xms_edov`.
        """
        marks = [claims[name] for name in ("email_verified", "xms_edov") if name in claims]
        if any(str(mark).lower() not in ("true", "1") for mark in marks):
            return f"The identity provider has not verified {email}."
        if marks or claims.get("iss") in self.trusted_issuers:
            return None
        return (
            f"The identity provider does not say whether it has verified {email}. Whoever runs "
            "this server can have it send email_verified or xms_edov, or can add "
            f"{claims.get('iss')} to NETWRIGHT_TRUSTED_ISSUERS."
        )

    def allows(self, email: str) -> bool:
        """A domain covers its own addresses, and not those of its subdomains."""
        # Some letters beyond ASCII become ASCII ones in lower case.
        if not email.isascii() or email.count("@") != 1:
            return False
        email = email.lower()
        return email in self.allowed_users or email[email.index("@") :] in self.allowed_users

    def objection(self, headers: Mapping[str, str], client: str) -> str | None:
        """Why a request must be refused whoever makes it, if it must."""
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self.sign_in_required:
            # A site can point its own name at 127.0.0.1, and so read this server as its own.
            if not (is_loopback(_name_in(host)) and is_loopback(client)):
                return f"This server answers only on its own computer. {_HOW_TO_OPEN_UP}"
            if any(header in headers for header in _FORWARDING_HEADERS):
                return f"This server has no sign-in, so it answers no proxy. {_HOW_TO_OPEN_UP}"
        own = [f"http://{host}", f"https://{host}", self.public_url and origin_of(self.public_url)]
        if origin is not None and origin.lower() not in own:
            return (
                "This request came from another site. If the server is behind a proxy, start it "
                "with --public-url."
            )
        return None


def decide(settings: Settings, store: Store, address: str | None, base_path: str = "") -> Policy:
    """The policy of a server that listens on `address`. Refuses one that would be open to all."""
    stored = store.sign_ins.passphrase_hash()
    if settings.passphrase is not None and not passphrases.matches(settings.passphrase, stored):
        stored = passphrases.hashed(settings.passphrase)
        store.sign_ins.keep_passphrase_hash(stored)
    guarded = stored is not None or bool(settings.allowed_users)
    if exposed(settings, address) and not guarded:
        raise InputError(
            f"Others can reach a server at {settings.public_url or address or 'every address'}, "
            "so it needs a sign-in. Choose a team passphrase with `netwright passphrase` or "
            "NETWRIGHT_PASSPHRASE, or set NETWRIGHT_ALLOWED_USERS to use your identity provider."
        )
    path = (urlsplit(settings.public_url).path if settings.public_url else base_path).strip("/")
    return Policy(
        sign_in_required=guarded,
        public_url=settings.public_url,
        prefix=f"/{path}" if path else "",
        allowed_users=settings.allowed_users,
        sign_in_seconds=settings.sign_in_days * 86_400,
        trusted_issuers=settings.trusted_issuers,
    )


def exposed(settings: Settings, address: str | None) -> bool:
    return settings.public_url is not None or not is_loopback(address)


def is_loopback(name: str | None) -> bool:
    """Without looking the name up: whoever owns it can change the answer."""
    try:
        address = ipaddress.ip_address(name or "")
    except ValueError:
        return (name or "").lower().rstrip(".") == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def origin_of(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


def _name_in(host: str) -> str:
    name, colon, port = host.rpartition(":")
    return (name if colon and port.isdigit() else host).strip("[]")
