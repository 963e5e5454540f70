"""The sizes that a host allows, where they are below the limits of `copula_core.limits`."""

from collections.abc import Collection

from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.study import Study
from services.settings import Settings

ELSEWHERE = "download the study and run it on your own machine"


def check_host_limits(study: Study, fields: Collection[str], settings: Settings) -> None:
    """Raise `InputError` if any of the study's `fields` asks for more than the host allows."""
    test_replicates = max((test.replicates for test in study.fit_tests), default=0)
    for field, unit, asked, allowed in (
        ("scenarios", "scenarios", study.scenarios, settings.max_scenarios),
        ("replicates", "bootstrap replicates", study.replicates, settings.max_replicates),
        ("fit_tests", "replicates in a test of fit", test_replicates, settings.max_replicates),
    ):
        if field in fields and asked > allowed:
            raise InputError(
                f"This server allows at most {local(allowed):,} {unit}, and the study asks for {local(asked):,}. "
                f"Ask for fewer, or {ELSEWHERE}."
            )
