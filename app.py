"""Builds the Dash app. `gunicorn app:server` serves it."""

from pathlib import Path

import dash
from dash._dash_renderer import _set_react_version

from components.shell import shell
from pages.sections import study_controls  # noqa: F401  (registers the header's callbacks)
from services import identity
from services.runtime import runtime

ROOT = Path(__file__).resolve().parent

# Mantine 3 renders nothing on the React 18 that Dash selects.
_set_react_version("19.2.4")

app = dash.Dash(
    __name__,
    title="Copula Workbench",
    update_title="",
    use_pages=True,
    pages_folder=str(ROOT / "pages"),
    assets_folder=str(ROOT / "assets"),
    include_pages_meta=False,
    suppress_callback_exceptions=True,
    compress=True,
    enable_mcp=False,
)
app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
    "{%favicon%}", f'<link rel="icon" type="image/svg+xml" href="{app.get_asset_url("favicon.svg")}">'
)
app.layout = shell(
    [(entry["name"], entry["relative_path"]) for entry in dash.page_registry.values()],
    dash.page_container,
    runtime().settings.max_upload_bytes,
)

server = app.server
# Uploads travel as base64, which is a third longer than the file.
server.config["MAX_CONTENT_LENGTH"] = runtime().settings.max_upload_bytes * 4 // 3 + 2**20
identity.install(server, runtime().database)


@server.route("/healthz")
def health() -> str:
    return "ok"
