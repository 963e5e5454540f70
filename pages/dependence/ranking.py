"""The second view: which copula fits?"""

from typing import Any

import dash_mantine_components as dmc

from components.common.blocks import segments
from pages.dependence import constructions, fits, groups, held_out, radial, smoothing, vine
from pages.dependence.common import SCALE


def layout() -> Any:
    scales = [("uniform", "Uniform margins"), ("normal", "Normal margins")]
    sections = (fits, constructions, vine, smoothing, held_out, radial, groups)
    return dmc.Stack([segments(scales, "normal", id=SCALE), *(section.layout() for section in sections)])
