"""The content types of the files that the server sends.

Flask and Dash would ask the system. Windows often registers .js as text/plain, which no browser runs under `nosniff`.
"""

from pathlib import PurePosixPath

from flask import Flask, Response, request

_TYPES = {
    ".css": "text/css",
    ".gif": "image/gif",
    ".html": "text/html",
    ".ico": "image/x-icon",
    ".jpeg": "image/jpeg",
    ".jpg": "image/jpeg",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".ttf": "font/ttf",
    ".txt": "text/plain",
    ".wasm": "application/wasm",
    ".webp": "image/webp",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


def install(server: Flask) -> None:
    """Call this after Dash has set up compression, which goes by the type: Flask runs the last hook first."""
    server.after_request(_with_own_type)


def _with_own_type(response: Response) -> Response:
    # The address of a page may end in .js too, so the route decides what is a file.
    route = request.endpoint or ""
    is_file = route.rpartition(".")[2] == "static" or "/_dash-component-suites/" in route
    kind = _TYPES.get(PurePosixPath(request.path).suffix.lower())
    if is_file and kind and response.status_code in (200, 206):
        response.mimetype = kind
    return response
