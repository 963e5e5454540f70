"""Finds the dashboard, in a checkout or an installation, and serves it."""

import errno
import importlib
import logging
import os
import socket
import sys
from pathlib import Path
from types import ModuleType

from copula_core.errors import InputError
from copula_workbench.lazy import collector_paused

_REQUEST_THREADS = 8


def load_app() -> ModuleType:
    """Import the module ``app``, which holds the Dash `app` and its Flask `server`."""
    if sys.path[:1] != [_site()]:
        sys.path.insert(0, _site())
    with collector_paused():
        return importlib.import_module("app")


def load_module(name: str) -> ModuleType:
    """Import one of the dashboard's modules, and leave the caller's import path as it was."""
    sys.path.insert(0, _site())
    try:
        return importlib.import_module(name)
    finally:
        sys.path.remove(_site())


def _site() -> str:
    package = Path(__file__).resolve().parent
    # A wheel keeps app.py and its folders in _site, so as not to claim such common names.
    return str(package / "_site" if (package / "_site" / "app.py").is_file() else package.parent)


def serve(host: str, port: int) -> None:
    """Print the dashboard's address and serve it until interrupted. Port 0 picks a free port.

    Raises
    ------
    InputError
        If the address cannot be used or is open to others without a setting that says so, a setting is
        invalid, or the database cannot be opened.
    """
    # Imported here, so that the other commands start without it.
    import waitress

    _check_address(host, port)
    access = load_module("services.access.settings").AccessSettings.from_environment()
    access.check_listening_on(host)
    with _listen(host, port) as listener:
        # The dashboard decides itself whose forwarded headers count.
        server = waitress.create_server(
            load_app().server,
            sockets=[listener],
            threads=_REQUEST_THREADS,
            clear_untrusted_proxy_headers=False,
        )
        # A page load sends more requests at once than there are threads, which is no cause for a warning.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        name = f"[{host}]" if ":" in host else host
        address = f"http://{name}:{listener.getsockname()[1]}{access.url_prefix}"
        print(f"Copula Workbench is running at {address} (press Ctrl+C to stop)", flush=True)
        server.run()


def _check_address(host: str, port: int) -> None:
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    if not host.strip():
        raise InputError("The host is empty. Give an address of this machine, such as 127.0.0.1.")


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} on {host} is in use. Stop the program that uses it, or choose another port "
                "with --port."
            ) from error
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "Unknown host"
        raise InputError(
            f"Cannot listen on {host}, port {port}: {reason}. Check --host and --port."
        ) from error
