"""Who is at the other end, and how the gate tells the page."""

import json
from typing import Literal, NamedTuple

from db.store import Store
from netwright.access.policy import Policy

# The gate sets it on a page's connection, over whatever the browser sent.
HEADER = "x-netwright-visitor"
SIGN_IN_COOKIE = "netwright-sign-in"


class Visitor(NamedTuple):
    """A member may do everything. A guest sees what a share link opens."""

    role: Literal["member", "guest"]
    sign_in_id: str | None = None
    email: str | None = None

    def encoded(self) -> str:
        return json.dumps(self)

    @classmethod
    def decoded(cls, header: str) -> "Visitor":
        return cls(*json.loads(header))


GUEST = Visitor("guest")
# Whoever uses a server that needs no sign-in.
OWNER = Visitor("member")


def identify(store: Store, policy: Policy, cookie: str | None) -> Visitor:
    if not policy.sign_in_required:
        return OWNER
    found = store.sign_ins.find(cookie) if cookie else None
    if found is None or (found.email is not None and not policy.allows(found.email)):
        return GUEST
    return Visitor("member", found.id, found.email)
