"""What the page can ask of the server. No route takes a path on the disk."""

import json
import re
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from transcribe.core import limits
from transcribe.core.errors import TranscribeError
from transcribe.formats.fields import number
from transcribe.formats.suffixes import FORMATS
from transcribe.web import stateless
from transcribe.web.job import explained
from transcribe.web.lengthened import Lengthened
from transcribe.web.review import Review
from transcribe.web.session import Session
from transcribe.web.uploads import UPLOAD_BYTES, read_table
from transcribe.web.wire import LATEST_S, listed

Table = dict[str, Any]

_PAGE = Path(__file__).with_name("page")
# The system's own table is no guide: Windows may call a script plain text, which a browser will not run.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_BYTES = "application/octet-stream"
_MOST_ZOOM = 24
_MOST_WARNINGS = 10


def _json(value: Any) -> Response:
    return Response(json.dumps(value, separators=(",", ":")), media_type="application/json")


def _session(request: Request) -> Session:
    return request.app.state.session


def _review(request: Request) -> Review:
    review = _session(request).review
    if review is None or review.key != request.path_params["key"]:
        raise HTTPException(410, "that recording is not open")
    return review


def _file_route(address: str, path: Path) -> Route:
    async def send(request: Request) -> Response:
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])

    return Route(address, send)


async def _status(request: Request) -> Response:
    return _json(_session(request).status())


def _cancel(request: Request) -> Response:
    _session(request).cancel()
    return Response(status_code=204)


async def _open_recording(request: Request) -> Response:
    session = _session(request)
    await run_in_threadpool(session.open_recording, await session.uploads.receive(request, UPLOAD_BYTES))
    return Response(status_code=202)


async def _open_notes(request: Request) -> Response:
    session = _session(request)
    await run_in_threadpool(session.open_notes, await session.uploads.receive(request, limits.NOTE_FILE_BYTES))
    return Response(status_code=204)


def _close_notes(request: Request) -> Response:
    _session(request).open_notes(None)
    return Response(status_code=204)


def _listen_for_words(request: Request) -> Response:
    _session(request).listen_for_words(_review(request))
    return Response(status_code=202)


def _sound(request: Request) -> Response:
    """A browser seeks by asking for a range of bytes."""
    until_s = number("until_s", request.query_params.get("until_s", 0), 0, LATEST_S)
    sound = Lengthened(_review(request).recording.playback, until_s)
    first, end, headers = 0, sound.n_bytes, {"accept-ranges": "bytes"}
    if asked := re.fullmatch(r"bytes=(\d{1,18})-(\d{0,18})", request.headers.get("range", "")):
        first, end = int(asked[1]), min(end, int(asked[2] or end) + 1)
        if first >= end:
            return Response(status_code=416, headers={"content-range": f"bytes */{sound.n_bytes}"})
        headers["content-range"] = f"bytes {first}-{end - 1}/{sound.n_bytes}"
    headers["content-length"] = str(end - first)
    return StreamingResponse(sound.read(first, end), 206 if asked else 200, headers, "audio/wav")


def _tile(request: Request) -> Response:
    zoom, index = request.path_params["zoom"], request.path_params["index"]
    if zoom > _MOST_ZOOM or not (tile := _review(request).recording.spectrogram.tile(zoom, index)).size:
        raise HTTPException(404, "there is no such tile")
    return Response(tile.tobytes(), media_type=_BYTES)


def _format(request: Request) -> str:
    if (format := request.path_params["format"]) not in FORMATS:
        raise HTTPException(404, f"the format must be one of {', '.join(FORMATS)}")
    return format


def _with_table(answer: Callable[[Request, Table], Response]) -> Callable[[Request], Awaitable[Response]]:
    """A route whose request is JSON. It runs in a thread, so that the sound keeps coming."""

    async def endpoint(request: Request) -> Response:
        _review(request)
        return await run_in_threadpool(answer, request, await read_table(request))

    return endpoint


def _state(request: Request, asked: Table | None = None) -> Response:
    tab, since = (request.query_params.get(name, "") for name in ("tab", "since"))
    return _json(_review(request).desk.answer(tab, since, listed("steps", (asked or {}).get("steps", []))))


def _ghosts(request: Request) -> Response:
    return _json(_review(request).ghosts(request.query_params.get("since", "")))


def _pages(request: Request) -> Response:
    return _json(_review(request).pages())


def _download(request: Request) -> Response:
    data, warnings = _review(request).download(_format(request), "parts" in request.query_params)
    return Response(data, headers={"x-warnings": json.dumps(warnings[:_MOST_WARNINGS])}, media_type=_BYTES)


def _routes_for_programs(its: str) -> list[Route]:
    """These take the settings and the notes with each request. The page itself keeps neither."""

    def saved(request: Request) -> Response:
        return _json(stateless.saved(_review(request)))

    def file(request: Request, asked: Table) -> Response:
        return Response(stateless.file(_review(request), asked, _format(request)), media_type=_BYTES)

    def route(name: str, answer: Callable[[Review, Table], Any], method: str = "POST") -> Route:
        endpoint = _with_table(lambda request, asked: _json(answer(_review(request), asked)))
        return Route(f"{its}/{name}", endpoint, methods=[method])

    return [
        Route(f"{its}/saved", saved),
        route("saved", stateless.save, "PATCH"),
        route("notes", stateless.notes),
        route("candidates", stateless.candidates),
        route("sheet", stateless.sheet),
        Route(f"{its}/files/{{format}}", _with_table(file), methods=["POST"]),
    ]


def _refused(request: Request, error: Exception) -> Response:
    return Response(str(error).encode(errors="replace"), 400, media_type="text/plain")


def _failed(request: Request, error: Exception) -> Response:
    return PlainTextResponse(explained(error, "the server"), 500)


def application(session: Session) -> Starlette:
    files = [path for path in _PAGE.rglob("*") if path.suffix in _MEDIA_TYPES]
    its = "/api/recordings/{key}"
    routes = [
        _file_route("/", _PAGE / "index.html"),
        *(_file_route(f"/page/{path.relative_to(_PAGE).as_posix()}", path) for path in files),
        Route("/api/status", _status),
        Route("/api/job", _cancel, methods=["DELETE"]),
        Route("/api/recording", _open_recording, methods=["PUT"]),
        Route("/api/notes", _open_notes, methods=["PUT"]),
        Route("/api/notes", _close_notes, methods=["DELETE"]),
        Route(f"{its}/sound", _sound),
        Route(f"{its}/tiles/{{zoom:int}}/{{index:int}}", _tile),
        Route(f"{its}/state", _state),
        Route(f"{its}/state", _with_table(_state), methods=["POST"]),
        Route(f"{its}/ghosts", _ghosts),
        Route(f"{its}/words", _listen_for_words, methods=["POST"]),
        Route(f"{its}/pages", _pages),
        Route(f"{its}/downloads/{{format}}", _download),
        *_routes_for_programs(its),
    ]
    # Only for a fault of ours, which is the last of these, does the terminal get a traceback.
    handlers: dict[Any, Any] = dict.fromkeys((TranscribeError, ValueError, ClientDisconnect), _refused)
    app = Starlette(routes=routes, exception_handlers=handlers | dict.fromkeys((OSError, MemoryError, 500), _failed))
    app.state.session = session
    return app
