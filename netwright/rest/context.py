"""What routes ask of a request."""

from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Request

from netwright.rest import PATH
from netwright.rest.services import Services

Record = TypeVar("Record")


def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


def _dashboard(request: Request) -> str:
    """The public URL, or else the address by which the caller came."""
    own = f"{request.url.scheme}://{request.url.netloc}{request.scope['root_path']}"
    return _services(request).settings.public_url or own.removesuffix(PATH)


def _owner(request: Request) -> str:
    """Each token takes one turn in the queue, as a person does."""
    return f"token {request.user.name}"


Server = Annotated[Services, Depends(_services)]
Dashboard = Annotated[str, Depends(_dashboard)]
Owner = Annotated[str, Depends(_owner)]


def require_known_query(request: Request) -> None:
    """Or `POST .../shares?days=1` would make a link that never expires."""
    known = [field.alias for field in request.scope["route"].dependant.query_params]
    for name in sorted(request.query_params.keys() - set(known)):
        takes = f"It takes {', '.join(known)}." if known else "Any fields go in the body."
        raise HTTPException(422, f'This route has no query parameter "{name}". {takes}')


def found(record: Record | None, noun: str) -> Record:
    if record is None:
        raise HTTPException(404, f"There is no such {noun}. It may have been deleted.")
    return record
