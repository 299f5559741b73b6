"""The server: the page's files, its actions, its uploads and its work in progress."""

import json
import secrets
import socket
from collections.abc import AsyncIterator, Callable
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from deployplan.app.actions import Actions
from deployplan.app.folder import Folder
from deployplan.app.guard import Guard
from deployplan.app.jobs import Job, problems_of
from deployplan.core.errors import InputError

USUAL_PORT = 8642
# That of the largest file any command reads; each reader then applies its own.
MAX_BYTES = 200_000_000

_STATIC = Path(str(resources.files("deployplan.app") / "static"))
# Named here, since Windows takes them from a registry that often has scripts as plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def serve(given: Path | None, port: int | None, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. With no `port`, the usual one, or any if that is taken."""
    listener = _listening(port)
    token = secrets.token_urlsafe(18)
    port = listener.getsockname()[1]
    app = Guard(_application(Folder(given), token), token, port)
    config = uvicorn.Config(
        app, log_level="critical", lifespan="off", ws="none", timeout_graceful_shutdown=1
    )
    announce(f"http://127.0.0.1:{port}/{token}/")
    uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        reason = f"port: {port} cannot be used ({error.strerror})."
        raise InputError(f"{reason} Give another, or 0 for any free one.", "port") from None
    # Or each small answer would wait 40 ms for the one before to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _application(folder: Folder, token: str) -> Starlette:
    actions = Actions(folder)
    jobs: dict[str, Job] = {}
    files = {p.relative_to(_STATIC).as_posix(): p for p in _STATIC.rglob("*") if p.suffix in _TYPES}

    async def page(request: Request) -> Response:
        if (path := files.get(request.path_params["name"] or "index.html")) is None:
            return PlainTextResponse("There is no such page.", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def act(request: Request) -> Response:
        asked = _parsed(await _body(request))
        name = request.query_params.get("job", "")
        job = Job(partial(actions.run, request.path_params["action"], asked))
        jobs[name] = job

        async def lines() -> AsyncIterator[str]:
            try:
                async for line in job.lines():
                    yield line
            finally:
                jobs.pop(name, None)
                job.abandon()

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def stop(request: Request) -> Response:
        if job := jobs.get(request.path_params["job"]):
            job.stop()
        return JSONResponse({})

    async def upload(request: Request) -> Response:
        content = await _body(request)
        path = folder.place_for(request.path_params["drop"], request.query_params.get("name", ""))
        path.write_bytes(content)
        return JSONResponse({})

    async def work(request: Request) -> Response:
        if request.method == "PUT":
            folder.keep(await _body(request))
            return JSONResponse({})
        return Response(folder.work(), media_type="application/json")

    async def refuse(request: Request, error: Exception) -> Response:
        known = error if isinstance(error, InputError) else InputError(f"It was not kept: {error}.")
        return JSONResponse(problems_of(known), 400)

    routes = [
        Route("/do/{action}", act, methods=["POST"]),
        Route("/stop/{job}", stop, methods=["POST"]),
        Route("/drop/{drop}", upload, methods=["POST"]),
        Route("/work", work, methods=["GET", "PUT"]),
        Route("/{name:path}", page),
    ]
    handlers = dict.fromkeys([InputError, OSError, ClientDisconnect], refuse)
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(body))
    except (ValueError, TypeError, RecursionError):
        raise InputError("That is not JSON.") from None


async def _body(request: Request) -> bytes:
    """Refused unread if it says that it is too large."""
    body = bytearray()
    stated = int(request.headers.get("content-length", 0))
    if stated <= MAX_BYTES:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BYTES:
                break
    if max(stated, len(body)) > MAX_BYTES:
        raise InputError(
            f"It is larger than the limit of {MAX_BYTES / 1e6:g} MB. Split or trim it."
        )
    return bytes(body)
