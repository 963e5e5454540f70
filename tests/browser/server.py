"""A real dashboard server on a free loopback port."""

import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
START_SECONDS = 120


def two_workers(port):
    """The command that serves the checkout: gunicorn, or the built-in server where gunicorn does not run."""
    if sys.platform == "win32":
        entry_point = "import sys; from copula_workbench.cli import main; sys.exit(main())"
        return [sys.executable, "-c", entry_point, "serve", "--port", str(port)]
    options = ["-w", "2", "--bind", f"127.0.0.1:{port}", "--no-control-socket"]
    return [sys.executable, "-m", "gunicorn", *options, "app:server"]


class Server:
    """Runs `command(port)` with its data and log in `folder`. `settings` are environment variables."""

    def __init__(self, folder, command=two_workers, cwd=CHECKOUT, **settings):
        self.data_dir = folder / "data"
        self.port = 0
        self._log_path = folder / "server.log"
        self._command = command
        self._cwd = cwd
        self._process = None
        self._environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("COPULA_WORKBENCH_")},
            "COPULA_WORKBENCH_DATA_DIR": str(self.data_dir),
            "OMP_NUM_THREADS": "1",
            **settings,
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    @property
    def url(self):
        """The address, with no closing slash."""
        return f"http://127.0.0.1:{self.port}"

    def log(self):
        """What the server has printed since it last started."""
        return self._log_path.read_text(errors="replace")

    def get(self, path):
        """The body of the answer to a GET request."""
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(self.url + path, timeout=START_SECONDS) as response:
            return response.read()

    def start(self):
        """Start, and return once the health check answers."""
        with self._log_path.open("wb") as log:
            self._process = subprocess.Popen(
                self._command(self.port),
                cwd=self._cwd,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        try:
            self._wait_until_healthy()
        except BaseException:
            self.stop()
            raise

    def stop(self):
        """Kill the server and its workers, as a crash would."""
        if self._process is None:
            return
        if sys.platform == "win32":
            self._process.kill()
        else:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._process = None

    def restart(self):
        """Stop, then start again with the same address and data."""
        self.stop()
        self.start()

    def _wait_until_healthy(self):
        deadline = time.monotonic() + START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            if announced := re.search(r"http://127\.0\.0\.1:(\d+)[\s/]", self.log()):
                self.port = int(announced[1])
                with suppress(OSError):
                    if self.get("/healthz") == b"ok":
                        return
            time.sleep(0.1)
        raise RuntimeError(f"The server did not start:\n{self.log()}")
