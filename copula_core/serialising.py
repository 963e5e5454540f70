"""Results as strict JSON, which has no spelling of its own for infinite and undefined values."""

import hashlib
import json
import math
from typing import Any

import numpy as np
import pandas as pd


def floats_to_json(values: Any) -> Any:
    """Nested lists of numbers, with the text 'inf', '-inf' or 'nan' for those that JSON lacks."""
    if np.ndim(values):
        return [floats_to_json(value) for value in values]
    return float(values) if math.isfinite(values) else str(float(values))


def floats_from_json(stored: Any) -> Any:
    return np.array(stored, dtype=object).astype(float)


def frame_to_json(frame: pd.DataFrame) -> dict[str, Any]:
    floats = [name for name in frame.columns if pd.api.types.is_float_dtype(frame[name])]
    columns = {
        name: floats_to_json(frame[name]) if name in floats else frame[name].tolist() for name in frame
    }
    return {"columns": columns, "floats": floats}


def frame_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: floats_from_json(values) if name in stored["floats"] else values
            for name, values in stored["columns"].items()
        }
    )


def digest(value: Any) -> str:
    """The SHA-256 hash of a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
