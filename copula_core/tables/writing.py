"""Tables as files that a spreadsheet opens safely."""

import pandas as pd


def as_text_cell(value: object) -> object:
    """Mark text that a spreadsheet would run as a formula with a leading apostrophe."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.rename(columns=as_text_cell)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(as_text_cell)
    return str(safe.to_csv(index=False, lineterminator="\n"))
