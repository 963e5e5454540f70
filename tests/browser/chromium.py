"""Finds the browser for the tests. Run as a module, it installs one if there is none."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright


def find_chromium(playwright):
    """The path of a Chromium on PATH, else of Playwright's own, else None."""
    candidates = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, candidates)), None)


def succeeds(*command):
    return shutil.which(command[0]) is not None and subprocess.run(command, check=False).returncode == 0


def install_with_apt():
    if shutil.which("apt-get") is None:
        return False
    as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet", "--yes"]
    # One unreachable source fails the update, while the others may still have the package.
    succeeds(*apt, "update")
    return succeeds(*apt, "install", "--no-install-recommends", "chromium", "fonts-liberation")


def install_with_playwright():
    return succeeds(sys.executable, "-m", "playwright", "install", "chromium")


def main():
    with sync_playwright() as playwright:
        for install in (install_with_apt, install_with_playwright):
            if find_chromium(playwright) is None:
                install()
        path = find_chromium(playwright)
    if path is None:
        sys.exit("The browser tests need Chromium, and it could not be installed. Put one on PATH.")
    print(f"Browser tests use {path}")


if __name__ == "__main__":
    main()
