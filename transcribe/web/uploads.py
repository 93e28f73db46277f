"""The bodies of requests: read within a limit, and kept in a private folder if they are files."""

import json
import re
import secrets
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request

from transcribe.web.sources import Source

UPLOAD_BYTES = 2 * 2**30
_JSON_BYTES = 256 * 2**20  # a day of notes, each of them edited
_NAME_LETTERS = 200


async def _within(request: Request, limit_bytes: int, subject: str) -> AsyncIterator[bytes]:
    """A body that declares too great a length is refused before any of it is read."""
    size = f"{limit_bytes >> 30} GB" if limit_bytes >> 30 else f"{limit_bytes >> 20} MB"
    too_large = HTTPException(413, f"{subject}: larger than the limit of {size}", {"connection": "close"})
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise too_large
    n_bytes = 0
    async for piece in request.stream():
        n_bytes += len(piece)
        if n_bytes > limit_bytes:
            raise too_large
        yield piece


async def read_table(request: Request) -> dict[str, Any]:
    data = b"".join([piece async for piece in _within(request, _JSON_BYTES, "the request")])
    try:
        table = json.loads(data)
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict):
        raise HTTPException(400, "the request must be a JSON object")
    return table


class Uploads:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="transcribe-", ignore_cleanup_errors=True)

    def close(self) -> None:
        self._folder.cleanup()

    async def receive(self, request: Request, limit_bytes: int) -> Source:
        """The name that comes with a file is only shown. On the disk it has one of ours, with the same suffix."""
        name = re.split(r"[/\\]", request.query_params.get("name", ""))[-1][-_NAME_LETTERS:] or "untitled"
        suffix = re.search(r"\.[A-Za-z0-9]{1,8}\Z", name)
        source = Source(Path(self._folder.name, secrets.token_hex(8) + (suffix[0] if suffix else "")), name)
        try:
            with open(source.path, "xb") as file:
                async for piece in _within(request, limit_bytes, source.name):
                    file.write(piece)
        except BaseException:
            source.path.unlink(missing_ok=True)
            raise
        return source
