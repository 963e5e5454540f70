"""The visitor's number format, from the cookie that assets/number_format.js sets."""

from contextlib import ExitStack

from flask import Flask, g, request

from copula_core.formatting import NUMBER_FORMATS, number_format

COOKIE = "copula_workbench_numbers"


def install(server: Flask) -> None:
    """Serve every request of `server` in the number format that its visitor chose."""

    @server.before_request
    def adopt_format() -> None:
        chosen = request.cookies.get(COOKIE, "")
        g.preferences = ExitStack()
        g.preferences.enter_context(number_format(chosen if chosen in NUMBER_FORMATS else "en"))

    @server.teardown_request
    def restore_format(_error: BaseException | None) -> None:
        g.pop("preferences", ExitStack()).close()
