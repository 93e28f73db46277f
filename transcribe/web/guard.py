"""Keeps out everyone but those who were given the address."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"

_HEADERS = {
    # An engraved sheet brings its own styles and font.
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self'; font-src data:; media-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_REFUSAL = "Not allowed. Open the whole address that `transcribe view` printed, with its token."


class Guard:
    """Stands before every route."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._token = app, secrets.token_urlsafe(24)
        self._host = HOST if port == 80 else f"{HOST}:{port}"
        self._cookie = f"transcribe-{port}"
        self.address = f"http://{self._host}/?token={self._token}"

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        headers, site = request.headers, request.headers.get("sec-fetch-site")
        in_address = self._is_token(request.query_params.get("token", ""))
        admitted = (
            headers.getlist("host") == [self._host]
            and all(origin == f"http://{self._host}" for origin in headers.getlist("origin"))
            and (
                in_address
                or self._is_token(headers.get("authorization", "").removeprefix("Bearer "))
                or (site in (None, "none", "same-origin") and self._is_token(request.cookies.get(self._cookie, "")))
                # A script or a style sheet cannot carry the token, and holds nothing but the page's own code.
                or (site == "same-origin" and scope["path"].startswith("/page/"))
            )
        )
        # A browser would send its cookie to every port of this host, so only other programs are given one.
        is_browser = site is not None or headers.get("user-agent", "").startswith("Mozilla/")

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                answer = MutableHeaders(scope=message)
                answer.update(_HEADERS)
                if admitted and in_address and not is_browser:
                    answer.append("set-cookie", f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        await (self._app if admitted else PlainTextResponse(_REFUSAL, 403))(scope, receive, send_guarded)
