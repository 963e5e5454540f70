"""The workloads of `make bench`, with their inputs, peers and targets."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.contest import Result
from benchmarks.workloads import beside_gauss, methods, startup, studies, sums
from benchmarks.workloads.bench import Bench

Workload = Callable[[Bench], Iterator[Result]]

_SHARING_A_PEER = ("W1", "W1e")
_OTHERS: dict[str, Workload] = {
    "W1m": beside_gauss.built_margins,
    "W2": methods.bernstein_sample,
    "W3": methods.ranking,
    "W4": methods.kendall_matrix,
    "W5": methods.bootstrap_test,
    "W6": methods.rearrangement,
    "W7": sums.exact_var,
    "W8": methods.compound_margin,
    "W9": sums.vine,
    "W10": beside_gauss.frailty_and_t,
    "W11": beside_gauss.nested_and_data_driven,
    "W12": studies.estimation_interval,
    "W13": startup.startup,
    "job": studies.whole_job,
}
NAMES = (*_SHARING_A_PEER, *_OTHERS)


def chosen(names: set[str]) -> list[Workload]:
    shared = [partial(sums.var_of_a_sum, names=names)] if names.intersection(_SHARING_A_PEER) else []
    return [*shared, *(workload for name, workload in _OTHERS.items() if name in names)]
