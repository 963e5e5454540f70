"""Checks that an install needs no compiler, by resolving it from wheels alone for each supported system.

Run `make test-wheels`. It asks the package index, through uv.
"""

import itertools
import re
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = tuple(
    f"{processor}-{system}"
    for system in ("unknown-linux-gnu", "apple-darwin", "pc-windows-msvc")
    for processor in ("x86_64", "aarch64")
)
SOURCES = ("requirements.txt", "pyproject.toml")
# Markers leave these out, but only where they have no wheel.
DISPENSABLE = ("pyvinecopulib", "python-calamine")
# The Docker image, with Dask.
IMAGE = ("requirements.txt", "requirements-cluster.txt")


class Unresolved(Exception):
    """No set of wheels meets the requirements."""


def resolve(python: str, platform: str, *sources: str, text: str = "") -> set[str]:
    """The names of the packages that would be installed. The source "-" stands for `text`."""
    command = [sys.executable, "-m", "uv", "pip", "compile", *sources, "--only-binary", ":all:"]
    target = ["--python", sys.executable, "--python-version", python, "--python-platform", platform]
    done = subprocess.run(
        [*command, *target], cwd=CHECKOUT, input=text, capture_output=True, encoding="utf-8", check=False
    )
    if done.returncode and "No solution found" in done.stderr:
        raise Unresolved(done.stderr.strip())
    if done.returncode:
        raise RuntimeError(f"uv failed:\n{done.stderr}")
    return set(re.findall(r"^([\w.-]+)==", done.stdout, re.MULTILINE))


def has_wheel(name: str, python: str, platform: str) -> bool:
    """Whether the pinned release of a package has one."""
    pins = (CHECKOUT / "requirements.txt").read_text(encoding="utf-8")
    try:
        resolve(python, platform, "-", text=re.findall(rf"^{name}==\S+", pins, re.MULTILINE)[-1])
    except Unresolved:
        return False
    return True


def verdict(python: str, platform: str, *sources: str) -> tuple[bool, str]:
    """Whether all is well, and what is left out or wrong."""
    try:
        names = resolve(python, platform, *sources)
    except Unresolved as error:
        return False, str(error)
    absent = [name for name in DISPENSABLE if name not in names]
    if needlessly := [name for name in absent if has_wheel(name, python, platform)]:
        return False, f"leaves out {' and '.join(needlessly)}, although there is a wheel"
    return True, f"without {' and '.join(absent)}" if absent else ""


def main() -> int:
    installs: list[tuple[str, str, tuple[str, ...]]]
    installs = list(itertools.product(PYTHONS, PLATFORMS, [(source,) for source in SOURCES]))
    installs += [(PYTHONS[0], platform, IMAGE) for platform in PLATFORMS if "linux" in platform]
    failures = 0
    for python, platform, sources in installs:
        is_well, remark = verdict(python, platform, *sources)
        failures += not is_well
        print(
            f"{'ok' if is_well else 'FAILED':6} {python} {platform:26} {' '.join(sources):16} {remark}".rstrip()
        )
    print(f"{len(installs) - failures} of {len(installs)} installs resolve from wheels alone.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
