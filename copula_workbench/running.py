"""The `run` command."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import copula_core as cc
from copula_core.formatting import number_format
from copula_core.study import Context, run_fit_tests
from copula_core.study.answer import Answer
from copula_core.study.cost import ALL_PARTS
from copula_core.study.exports.analysis import analyse
from copula_core.study.exports.scenarios import scenarios_csv
from copula_core.study.exports.workbook import workbook
from copula_core.study.files import write_file
from copula_workbench import exports
from copula_workbench.printing import (
    answer_text,
    chances_summary,
    chances_text,
    correlations_summary,
    correlations_text,
    detail_text,
    fit_tests_text,
    measures_summary,
    measures_text,
    print_notes,
    reinsurance_summary,
    reinsurance_text,
    sensitivity_summary,
    sensitivity_text,
    stress_summary,
    stress_text,
)
from copula_workbench.progress import progress_bar
from copula_workbench.risk_groups import groups_summary, groups_text


def _check_exports(arguments: argparse.Namespace) -> None:
    if arguments.model is not None and not arguments.scenarios_csv:
        raise cc.InputError("--model applies only with --scenarios-csv.")
    if arguments.bootstrap and arguments.no_interval:
        raise cc.InputError("--bootstrap asks for the interval that --no-interval skips. Leave one out.")
    paths = list(filter(None, [arguments.study, arguments.report, arguments.xlsx, arguments.scenarios_csv]))
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise cc.InputError("The study and each export need a file name of their own.")


def run(arguments: argparse.Namespace) -> None:
    _check_exports(arguments)
    study = cc.load_study(arguments.study)
    cc.estimate_cost(study, _costly_parts(study, arguments)).check()
    if not arguments.scheduler:
        _run_study(study, Context(), arguments)
        return
    with cc.ClusterExecutor(arguments.scheduler) as cluster:
        cluster.connect()
        _run_study(study, Context(executor=cluster), arguments)


def _costly_parts(study: cc.Study, arguments: argparse.Namespace) -> list[str]:
    applies = {
        "estimation_error": not arguments.no_interval,
        "allocation": study.has_groups or arguments.report or arguments.xlsx,
    }
    return [part for part in ALL_PARTS if applies.get(part, True)]


def _run_study(study: cc.Study, context: Context, arguments: argparse.Namespace) -> None:
    def answer() -> Answer:
        with progress_bar("Running the study") as progress:
            watched = replace(context, progress=progress)
            return cc.answer_study(study, watched, level=arguments.level, interval=not arguments.no_interval)

    with number_format(arguments.number_format):
        found = answer()
        _export(study, found, context, arguments)
        if not arguments.json or arguments.number_format == "en":
            _print(study, found, context, arguments)
            return
    # JSON is for programs, so even its notes keep one format.
    _print(study, answer(), context, arguments)


def _export(study: cc.Study, answer: Answer, context: Context, arguments: argparse.Namespace) -> None:
    comparison = answer.comparison
    if arguments.scenarios_csv:
        exports.stream_to_file(arguments.scenarios_csv, scenarios_csv(comparison, arguments.model))
        print_notes([f"The scenarios are those of “{arguments.model or comparison.models[0].name}”."])
    if arguments.report or arguments.xlsx:
        with progress_bar("Preparing the export") as progress:
            analysis = analyse(study, replace(context, progress=progress), interval=not arguments.no_interval)
        print_notes(analysis.omissions.values())
        if arguments.report:
            exports.write_report(analysis, arguments.report, answer.level)
        if arguments.xlsx:
            write_file(arguments.xlsx, workbook(analysis))


def _print(study: cc.Study, answer: Answer, context: Context, arguments: argparse.Namespace) -> None:
    stresses = cc.run_stresses(study, context) if study.stresses else None
    sides = cc.reinsure_study(study, context) if study.has_terms else None
    groups = cc.allocate_study(study, context) if study.has_groups and len(study.risks) > 1 else None
    tests = run_fit_tests(study, context)
    has_pair = len(study.risks) > 1 and bool(answer.comparison.study.models)
    is_asked = arguments.json or arguments.detail
    chances = cc.joint_chances(answer.comparison.study, context) if has_pair and is_asked else None
    fitted = answer.comparison.study
    implied = cc.model_correlations(fitted, context) if len(study.risks) > 1 else None
    sets_measures = study.loading is not None or study.risk_aversion is not None
    measures = cc.other_measures(fitted, context) if arguments.detail or sets_measures else None
    varied = answer.sensitivity
    if arguments.json:
        summary = answer.summary() | ({"stresses": stress_summary(stresses)} if stresses else {})
        summary |= {"reinsurance": reinsurance_summary(sides)} if sides else {}
        summary |= {"groups": groups_summary(groups)} if groups else {}
        summary |= {"joint_exceedance": chances_summary(chances)} if chances else {}
        summary |= {"pearson": correlations_summary(implied)} if implied else {}
        summary |= {"other_measures": measures_summary(measures)} if measures else {}
        summary |= {"sensitivity": sensitivity_summary(varied)} if varied else {}
        summary |= {"fit_tests": [outcome.to_dict() for outcome in tests]} if tests else {}
        print(json.dumps(summary, indent=2, allow_nan=False))
        return
    sections = [f"{answer}\n\n{detail_text(answer)}" if arguments.detail else answer_text(answer, implied)]
    levels = study.levels if arguments.detail else [answer.level]
    printed = [note.text for note in answer.main_notes + answer.other_notes * arguments.detail]
    sections += [correlations_text(implied)] if implied and arguments.detail else []
    sections += [measures_text(measures)] if measures else []
    sections += [chances_text(chances, levels)] if chances else []
    sections += [sensitivity_text(varied, answer.level)] if varied and arguments.detail else []
    sections += [reinsurance_text(sides, levels, printed)] if sides else []
    sections += [groups_text(groups, answer, arguments.detail)] if groups else []
    sections += [stress_text(stresses)] if stresses else []
    print("\n\n".join([*sections, fit_tests_text(tests)] if tests else sections))
