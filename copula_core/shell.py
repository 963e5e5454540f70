"""Words of the commands that messages suggest."""

import shlex
import sys


def shell_word(text: str) -> str:
    """Quoted for the user's shell. The Windows command prompt knows no single quotes."""
    quoted = shlex.quote(text)
    if sys.platform == "win32" and quoted != text:
        return '"' + text.replace('"', '""') + '"'
    return quoted
