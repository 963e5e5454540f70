"""Feeds drawn input to the library under a cap on memory and processor time, and prints each other outcome
than a result or an InputError.

python -m tests.any_input.trial studies 2000 [SEED]
"""

import json
import resource
import signal
import sys
import traceback
import warnings
from collections import Counter
from contextlib import suppress

from hypothesis import HealthCheck, Phase, given, seed, settings

import copula_core as cc
from copula_core.study import run_fit_tests
from tests.any_input import strategies

MEMORY_BYTES = 2 * 2**30
# Far above what an input takes, and above the cost limit, so that only an unbounded one meets it.
SECONDS_EACH, COST_LIMIT = 60, 5


class Overrun(BaseException):
    pass


def run_study(document):
    study = cc.load_study(json.dumps(document).encode())
    cc.load_study(cc.study.study_to_json(study).encode())
    cc.run_study(study)
    cc.run_stresses(study)
    run_fit_tests(study)


def read_table(case):
    content, options = case[0].encode(), case[1]
    with suppress(cc.InputError):
        cc.read_matrix(content, ["A", "B"])
    with suppress(cc.InputError):
        cc.study_from_assumptions(content)
    cc.estimate_cost(cc.study_from_table(cc.read_table(content, **options)))


def overrun(*_):
    raise Overrun


def main(kind, examples, start=None):
    strategy, use = {
        "studies": (strategies.studies(), run_study),
        "tables": (strategies.tables(), read_table),
    }[kind]
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, overrun)
    warnings.simplefilter("ignore")
    outcomes = Counter()

    @settings(
        max_examples=int(examples),
        derandomize=start is None,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def trial(case):
        # A signal does not interrupt compiled code, but the system ends the process at this limit.
        used = int(sum(resource.getrusage(resource.RUSAGE_SELF)[:2]))
        resource.setrlimit(
            resource.RLIMIT_CPU, (used + 3 * SECONDS_EACH, resource.getrlimit(resource.RLIMIT_CPU)[1])
        )
        signal.setitimer(signal.ITIMER_PROF, SECONDS_EACH)
        try:
            with cc.cost_limit(COST_LIMIT):
                use(case)
            outcomes["results"] += 1
        except cc.InputError:
            outcomes["refusals"] += 1
        except (Exception, Overrun):
            outcomes["faults"] += 1
            print(f"{case!r}\n{traceback.format_exc()}", file=sys.stderr, flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    (trial if start is None else seed(int(start))(trial))()
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(*sys.argv[1:])
