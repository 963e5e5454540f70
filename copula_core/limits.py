"""The sizes beyond which input is refused."""

MAX_RISKS = 500
MAX_SCENARIOS = 10**8
MAX_LEVELS = 12
MAX_MODELS = 30
