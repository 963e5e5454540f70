"""Files for the browser to save."""

from typing import Any

from dash import dcc


def send_csv(text: str, name: str) -> Any:
    """With a byte order mark, without which Excel reads UTF-8 in the system's code page and garbles names."""
    return dcc.send_string(f"\ufeff{text}", name, type="text/csv;charset=utf-8")
