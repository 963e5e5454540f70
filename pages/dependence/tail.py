"""The third view: does the chosen copula fit in the joint tail?"""

from typing import Any

import dash_mantine_components as dmc

from components.common.blocks import segments
from pages.dependence import extremes, fit_tests, misfit
from pages.dependence.common import SCALE


def layout() -> Any:
    scales = [("uniform", "Uniform margins"), ("normal", "Normal margins")]
    return dmc.Stack(
        [
            fit_tests.layout(),
            misfit.layout(),
            segments(scales, "normal", id=SCALE, size="xs"),
            extremes.layout(),
        ]
    )
