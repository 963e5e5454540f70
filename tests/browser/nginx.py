"""A real nginx on loopback, with the location block that the manual gives."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

from tests.browser.server import CHECKOUT, START_SECONDS

# One process in the foreground, which needs no privileges and writes only to its own folder.
_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    server {{
        listen 127.0.0.1:{port};
        location / {{ return 404; }}
        {location}
    }}
}}
"""


class Nginx:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def log(self):
        return self._log_path.read_text()

    @contextmanager
    def running(self, folder, upstream_port, passwords):
        program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        assert program, "nginx is missing. Install it, or use .ci/run."
        manual = (CHECKOUT / "docs" / "hosting.md").read_text(encoding="utf-8")
        location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
        location = location.replace(":8000", f":{upstream_port}").replace("/etc/nginx", str(folder))
        (folder / "copulas.htpasswd").write_text(
            "".join(f"{user}:{{PLAIN}}{password}\n" for user, password in passwords.items())
        )
        (folder / "nginx.conf").write_text(_CONFIGURATION.format(port=self.port, location=location))
        self._log_path = folder / "nginx.log"
        with self._log_path.open("wb") as log:
            process = subprocess.Popen(
                [program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], stderr=log
            )
        try:
            self._wait_until_listening(process)
            yield self
        finally:
            process.terminate()
            process.wait()

    def _wait_until_listening(self, process):
        deadline = time.monotonic() + START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        raise RuntimeError(f"nginx did not start:\n{self.log()}")
