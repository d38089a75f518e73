"""Making and revoking share links."""

from fastapi import APIRouter, HTTPException

from db import records
from netwright.rest.context import Dashboard, Server, found
from netwright.rest.schemas import Lifetime, Share

router = APIRouter(tags=["shares"])


@router.post("/comparisons/{comparison_id}/shares", status_code=201)
def make_share(
    server: Server, dashboard: Dashboard, comparison_id: str, lifetime: Lifetime | None = None
) -> Share:
    """A link that opens the comparison in a browser, read-only and with no sign-in."""
    comparison = found(server.store.comparisons.get(comparison_id), "comparison")
    seconds = lifetime.days * 86_400 if lifetime and lifetime.days else None
    return _shown(server.store.shares.add(comparison, seconds), dashboard)


@router.get("/comparisons/{comparison_id}/shares")
def list_shares(server: Server, dashboard: Dashboard, comparison_id: str) -> list[Share]:
    """The links that still work."""
    comparison = found(server.store.comparisons.get(comparison_id), "comparison")
    return [_shown(share, dashboard) for share in server.store.shares.of(comparison)]


@router.delete("/shares/{share_id}", status_code=204)
def revoke_share(server: Server, share_id: str) -> None:
    if not server.store.shares.revoke(share_id):
        raise HTTPException(404, "There is no such link.")


def _shown(share: records.Share, dashboard: str) -> Share:
    return Share(id=share.id, url=f"{dashboard}/shared?link={share.id}", expires=share.expires)
