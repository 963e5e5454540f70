"""Builds the Dash app. `gunicorn app:server` serves it."""

import gc
from pathlib import Path

import dash
from dash._dash_renderer import _set_react_version

from components.common.shell import shell
from components.common.sign_out import sign_out_form
from pages.common import study_controls  # noqa: F401  (registers the header's callbacks)
from pages.common.errors import show_error
from services import content_types, preferences
from services.access import identity
from services.access.gate import HEALTH_PATH, Gate
from services.access.password import SIGN_OUT
from services.access.security_headers import with_security_headers
from services.access.settings import AccessSettings
from services.runtime import runtime

ROOT = Path(__file__).resolve().parent
ACCESS = AccessSettings.from_environment()

# Mantine 3 renders nothing on the React 18 that Dash selects.
_set_react_version("19.2.4")

app = dash.Dash(
    __name__,
    title="Copula Workbench",
    update_title="",
    url_base_pathname=ACCESS.root,
    use_pages=True,
    pages_folder=str(ROOT / "pages"),
    assets_folder=str(ROOT / "assets"),
    include_pages_meta=False,
    suppress_callback_exceptions=True,
    compress=True,
    enable_mcp=False,
    on_error=show_error,
)
app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
    "{%favicon%}", f'<link rel="icon" type="image/svg+xml" href="{app.get_asset_url("favicon.svg")}">'
)
app.layout = shell(
    [
        (entry["name"], entry["relative_path"])
        for entry in dash.page_registry.values()
        if not entry["path_template"]
    ],
    dash.html.Div([dash.page_container, sign_out_form(ACCESS.root + SIGN_OUT) if ACCESS.password else None]),
    runtime().settings.max_upload_bytes,
)

server = app.server
# Uploads travel as base64, which is a third longer than the file.
server.config["MAX_CONTENT_LENGTH"] = runtime().settings.max_upload_bytes * 4 // 3 + 2**20
identity.install(server, runtime().database, ACCESS.root)
preferences.install(server)
content_types.install(server)
server.wsgi_app = with_security_headers(Gate(server.wsgi_app, ACCESS, runtime().database), app.csp_hashes)


@server.route(HEALTH_PATH)
def health() -> str:
    return "ok"


# All that is loaded by now stays for good. A full collection would stall a request to search it for garbage.
gc.freeze()
