"""A real Dask scheduler and workers, each a process of its own on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
# Without an explicit host, Dask looks up a route to a public address.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class DaskCluster:
    def __init__(self, folder, workers):
        self._file, self._count, self._processes = folder / "scheduler.json", workers, []

    def __enter__(self):
        try:
            self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(self._file))
            self.address = self._announced_address()
            self.workers = [
                self._start("worker", self.address, "--no-nanny", "--nthreads", "1")
                for _ in range(self._count)
            ]
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
            cwd=self._file.parent,
            env=os.environ | {"PYTHONPATH": str(CHECKOUT), "OMP_NUM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._processes.append(process)
        return process

    def _announced_address(self):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and self.scheduler.poll() is None:
            if self._file.exists() and self._file.read_text().rstrip().endswith("}"):
                return json.loads(self._file.read_text())["address"]
            time.sleep(0.1)
        raise RuntimeError("The scheduler did not start.")
