"""The flags of `fit` for censored and truncated claims."""

import argparse

import copula_core as cc
from copula_core.study.edits.recording import set_recording, set_within_limits, typed_term
from copula_workbench.reading import listed


def with_recording(study: cc.Study, arguments: argparse.Namespace) -> cc.Study:
    for key, form in (("censored", "RISK=COLUMN"), ("truncation", "RISK=AMOUNT")):
        for given in getattr(arguments, key) or ():
            for entry in listed(given) if given.count("=") > 1 else [given]:
                name, equals, term = (part.strip() for part in entry.rpartition("="))
                if not (name and equals and term):
                    raise cc.InputError(f"--{key} takes {form}, not “{entry}”.")
                is_all = name.lower() == "all" and name not in study.risk_names
                names = [risk.name for risk in study.risks if risk.column != term] if is_all else [name]
                study = set_recording(study, names, **{key: typed_term(study, term)})
    return set_within_limits(study, True) if arguments.within_limits else study
