"""What the pages and the exports show of a horizon."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copula_core as cc
from components.common.horizon import OWN_ROWS, horizon_options, shown_horizon
from components.data.tables import summary_cells
from components.margins.overview import overview_rows
from components.report import report_html
from copula_core.study import Context, MarginChoice, Model, edits
from copula_core.study.edits.claims import fit_count, type_observed_law
from copula_core.study.edits.correcting import changed_choices, kept_choices
from copula_core.study.edits.horizon import horizon_warnings, with_usual_horizon
from copula_core.study.example_claims import example_claims
from copula_core.study.exports.analysis import analyse
from copula_core.study.exports.workbook import workbook
from copula_core.study.fit_tests import run_fit_tests
from copula_core.study.reviews.fits import review_dependence, review_margins
from copula_core.study.reviews.periods import observed_periods
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.run import Run

CLAIMS = example_claims()
MOTOR = CLAIMS[CLAIMS.Line == "Motor"].groupby(CLAIMS.Date.dt.year).Paid
LAW = {"family": "lognormal", "mu": 9.0, "sigma": 0.8}
CONTEXT = Context()


@pytest.fixture(scope="module")
def study():
    example = edits.choose_columns(cc.example_study("claims"), ["Motor", "Property"])
    example = edits.choose_all_margins(example, MarginChoice(family="lognormal"))
    models = [Model(name="Gauss", fit={"family": "gaussian"})]
    return edits.set_models(example, models).replace(scenarios=20_000, levels=[0.995])


def dated_rows(days):
    losses = np.random.default_rng(1).lognormal(size=(len(days), 2))
    return cc.study_from_table({"Date": days, "A": losses[:, 0], "B": losses[:, 1]})


def test_only_dated_claims_open_on_one_year():
    claims = dated_rows(CLAIMS.Date.to_numpy()[:400])
    months = dated_rows(pd.date_range("2010-01-01", periods=48, freq="MS"))
    assert with_usual_horizon(claims).horizon == "year"
    assert with_usual_horizon(claims, before=claims).horizon is None
    assert with_usual_horizon(edits.set_horizon(claims, "claim")).horizon == "claim"
    assert with_usual_horizon(months).horizon is None
    assert shown_horizon(months) == "month"
    assert [value for value, _ in horizon_options(months)] == ["month", "quarter", "year"]
    assert len(horizon_options(cc.example_study("stocks"))) == 1


def test_a_listing_also_offers_its_totals_alone(study):
    assert horizon_options(study)[-1] == (OWN_ROWS, "One year, from the totals alone")
    assert shown_horizon(edits.set_horizon(study, None)) == OWN_ROWS


def test_a_correction_names_the_horizon_that_it_keeps_or_loses(study):
    assert "figures for one year" in kept_choices(study, {})
    undated = cc.read_table({"Motor": [1.0, 5.0, 2.5], "Property": [2.0, 1.5, 7.0]})
    assert "no figures for one year" in " ".join(changed_choices(study, edits.read_again(study, undated, "")))


def test_the_data_page_stays_with_the_rows_of_the_file(study):
    assert summary_cells(study, study.risk("Motor"))[0] == "20"


def test_typed_parameters_keep_the_count_and_a_chosen_count_keeps_them(study):
    typed = type_observed_law(study, "Motor", LAW)
    mean = MOTOR.size().mean() * np.exp(9 + 0.32)
    assert cc.make_margin(typed.risk("Motor").margin).mean() == pytest.approx(mean)
    margin = fit_count(typed, "Motor", "poisson").risk("Motor").margin
    assert margin["count"] == {"family": "poisson", "rate": pytest.approx(MOTOR.size().mean())}
    assert margin["severity"] == LAW
    with pytest.raises(cc.InputError, match="no binomial law"):
        fit_count(study, "Motor", "binomial")
    [warning] = horizon_warnings(typed, edits.set_horizon(typed, "claim"))
    assert "The margin of Motor is typed" in warning


def test_the_margins_are_set_beside_the_observed_years(study):
    periods = observed_periods(Losses.of(study), 0)
    assert periods.counts.tolist() == MOTOR.size().tolist()
    ranked = periods.ranked(cc.make_margin(LAW))
    assert (ranked.labels[0], ranked.totals[0]) == (str(MOTOR.sum().idxmax()), MOTOR.sum().max())
    largest = stats.lognorm(0.8, scale=np.exp(9)).ppf(np.array([0.025, 0.975]) ** (1 / 20))
    assert [ranked.low[0], ranked.high[0]] == pytest.approx(largest)
    row = overview_rows(study, review_margins(study, CONTEXT))[0]
    assert row["largest"] == MOTOR.sum().max()
    assert row["mean"] == pytest.approx(MOTOR.sum().mean(), rel=0.02)


def test_evidence_counts_for_the_observed_years(study):
    sample = Run(study, CONTEXT).observations.ranking(CONTEXT).fits
    weighed = review_dependence(study, CONTEXT).ranking.fits
    assert [fit.aic for fit in weighed] == pytest.approx([fit.aic * 20 / fit.n for fit in sample])
    assert not any(error for fit in weighed for error in fit.standard_errors.values())


def test_too_few_observed_years_are_not_tested(study):
    recent = edits.set_recent_periods(study, 5).replace(fit_tests=[{"copula": {"family": "gaussian"}}])
    [outcome] = run_fit_tests(recent, CONTEXT)
    assert "at least 10 observed years" in outcome.problem


def test_the_exports_show_the_counts_the_claims_and_the_source(study):
    analysis = analyse(study, CONTEXT, interval=False)
    report = report_html(analysis, 0.995)
    for text in ("Years above", "Claims in a year", "One claim: Lognormal", "to the 20 years of real data"):
        assert text in report
    years = pd.read_excel(io.BytesIO(workbook(analysis)), "Observed years", engine="calamine")
    assert years[years.Risk == "Motor"].Total.tolist() == MOTOR.sum().tolist()
