"""The routes as one application, and errors in one shape."""

from collections.abc import Mapping
from typing import Any

from fastapi import Depends, FastAPI, Request, Response, Security
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from db.database import UnavailableError
from netwright.formats.choices import AmbiguousError
from netwright.rest import PATH, instances, problems, runs, shares
from netwright.rest.context import require_known_query
from netwright.rest.door import refusal
from netwright.rest.schemas import Refusal
from netwright.rest.services import Services
from solvers.errors import InputError

_DESCRIPTION = "Upload a network, run algorithms on it, and fetch or share the checked results."


def build(services: Services | None) -> FastAPI:
    """Without services, it can only describe itself."""
    app = FastAPI(
        title="Netwright",
        version="1",
        description=_DESCRIPTION,
        # For the OpenAPI document. The door has checked the token, before the body was read.
        dependencies=[Security(HTTPBearer(auto_error=False)), Depends(require_known_query)],
        responses={"4XX": {"model": Refusal}, 503: {"model": Refusal}},
        generate_unique_id_function=lambda route: route.name,
        # Those pages would load scripts from another site.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.services = services
    for module in (problems, instances, runs, shares):
        app.include_router(module.router)
    for kind in (InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _explained)
    return app


def _explained(request: Request, error: Exception) -> Response:
    match error:
        case AmbiguousError():
            options = [{"label": o.label, "choices": o.choices.to_data()} for o in error.options]
            return refusal(422, error.question, options=options)
        case InputError():
            return refusal(503 if isinstance(error, UnavailableError) else 422, _text(error))
        case RequestValidationError():
            return refusal(422, _text(" ".join(map(_fault, error.errors()[:10]))))
        case HTTPException() if error.status_code == 405 or "route" not in request.scope:
            asked = f"{request.method} {request.url.path}"
            cause = f"There is no route {asked}. {PATH}/openapi.json lists them."
            return refusal(error.status_code, _text(cause))
        case HTTPException():
            return refusal(error.status_code, _text(error.detail))
    return refusal(500, "It broke, which is a bug in Netwright. The server's log has the cause.")


def _fault(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return f"The body is not JSON, at character {fault['loc'][1]}: {fault['ctx']['error']}."
    if isinstance(fault.get("input"), bytes):
        return "The body must be JSON, sent with `Content-Type: application/json`."
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}."


def _text(message: object) -> str:
    """It may quote JSON, which can spell half a character."""
    return str(message).encode(errors="replace").decode()
