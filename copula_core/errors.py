"""The exceptions that callers are expected to handle."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and can be shown to a user."""
