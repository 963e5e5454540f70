"""The manual's examples run, its links lead somewhere, and it leaves no name out."""

import argparse
import dataclasses
import json
import re
import shlex
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copula_core as cc
from copula_core import limits
from copula_core.copulas import COPULA_FAMILIES
from copula_core.margins import MARGIN_FAMILIES
from copula_core.study import document
from copula_workbench import cli
from services.access.settings import AccessSettings
from services.settings import PREFIX, Settings
from services.storage.database import Database
from tests.tables.listings.samples import claims

CHECKOUT = Path(__file__).resolve().parent.parent
DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", *sorted(DOCS.rglob("*.md"))]
STUDY_FORMAT = DOCS / "study-format.md"
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", text(page))


def blocks(page, language):
    return [body for kind, body in FENCE.findall(text(page)) if kind == language]


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("copula-workbench ")]


def section(page, heading):
    return prose(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def code_words(markdown):
    return {word for span in re.findall(r"`([^`]+)`", markdown) for word in re.findall(r"[\w-]+", span)}


def first_column(markdown):
    return code_words(" ".join(re.findall(r"^\|([^|]*)\|", markdown, re.MULTILINE)))


def links(markdown):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", markdown)


@cache
def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(CHECKOUT).as_posix())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(cli.SCHEDULER_VARIABLE, raising=False)
    monkeypatch.setenv(f"{PREFIX}DATA_DIR", str(tmp_path / "data"))
    Database(Settings.from_environment().database_path)
    scores = np.random.default_rng(1).multivariate_normal([2, 3], [[0.5, 0.3], [0.3, 0.5]], size=60)
    losses = pd.DataFrame(np.exp(scores), columns=["Storm", "Flood"])
    losses.to_csv("losses.csv", index=False)
    claims(rows=150).assign(Status="closed").to_csv("claims.csv", index=False)
    for name in losses:
        losses[[name]].to_csv(f"{name.lower()}.csv", index=False)
    for name, content in zip(("risks", "matrix"), blocks(DOCS / "assumptions.md", "csv"), strict=False):
        Path(f"{name}.csv").write_text(content, encoding="utf-8")
    Path("study.json").write_text(blocks(STUDY_FORMAT, "json")[0], encoding="utf-8")
    return tmp_path


@each([page for page in PAGES if blocks(page, "python")])
def test_python_blocks_run_in_order(page, folder):
    names = {}
    for number, block in enumerate(blocks(page, "python"), start=1):
        exec(compile(block, f"{page.name}, block {number}", "exec"), names)
    assert names["cc"] is cc


@each([page for page in PAGES if blocks(page, "json")])
def test_studies_run(page, folder, capsys):
    for block in blocks(page, "json"):
        Path("example.json").write_text(block, encoding="utf-8")
        assert cli.main(["run", "example.json", "--json"]) == 0
        results = json.loads(capsys.readouterr().out)["results"]
        assert {model["name"] for model in json.loads(block)["models"]} <= {row["model"] for row in results}


@each([page for page in PAGES if commands(page)])
def test_commands_run(page, folder, capsys):
    for words in commands(page):
        arguments = vars(cli.build_parser().parse_args(words))
        if words[0] == "serve" or arguments["scheduler"]:
            continue  # These need a port or a cluster, so they are only parsed.
        assert cli.main(words) == 0, capsys.readouterr().err
        for flag in ("output", "report", "xlsx", "scenarios_csv"):
            if arguments.get(flag):
                assert Path(arguments[flag]).stat().st_size > 0


@each(PAGES)
def test_relative_links_lead_somewhere(page):
    for link in links(prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_page_is_listed_in_the_readme_or_in_that_of_its_folder():
    listed = {CHECKOUT / link for link in links(section(PAGES[0], "Manual"))}
    for index in [page for page in listed if page.name == "README.md"]:
        listed |= {(index.parent / link).resolve() for link in links(prose(index))}
    assert listed == set(PAGES[1:])


def test_the_source_names_only_pages_that_exist():
    folders = ("benchmarks", "components", "copula_core", "copula_workbench", "pages", "services", "tests")
    files = [file for folder in folders for file in (CHECKOUT / folder).rglob("*.py")]
    named = {name for file in files for name in re.findall(r"docs/[\w/-]+\.md", text(file))}
    assert {CHECKOUT / name for name in named} <= set(PAGES)


def test_the_page_of_limits_matches_the_code():
    rows = {
        "Size of a file": "{MAX_FILE_BYTES} MB",
        "Rows": "{MAX_ROWS:,}",
        "Cells,": "{MAX_CELLS:,}",
        "An unpacked workbook": "{MAX_UNPACKED_BYTES} GB",
        "Risks, or": "{MAX_RISKS}",
        "Models": "{MAX_MODELS}",
        "Levels": "{MAX_LEVELS}",
        "Scenarios": "{MAX_SCENARIOS:,}",
        "Estimated cost": "{MAX_COST:,} s",
        "Stress tests": "{MAX_STRESSES}",
        "Replicates of the estimation error": "{MIN_REPLICATES} to {MAX_REPLICATES:,}",
        "Tests of fit": "{MAX_FIT_TESTS}",
        "Replicates of a test": "{MIN_TEST_REPLICATES} to {MAX_TEST_REPLICATES:,}",
        "Bins": "{MAX_TEST_BINS}",
        "Risks in a vine": "{MAX_VINE_RISKS}",
        "Constructions": "{MAX_DEPTH}",
        "Components": "{MAX_COMPONENTS}",
        "Depth": "{MAX_TREE_DEPTH}",
        "A table": "{MAX_GRID_CELLS:,} cells, and {MAX_GRID_SIDE:,} along a side",
    }
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    values["MAX_FILE_BYTES"] //= 2**20
    values["MAX_UNPACKED_BYTES"] //= 2**30
    assert set(re.findall(r"{(\w+)", " ".join(rows.values()))) == set(values)
    page = text(DOCS / "limits.md")
    for start, limit in rows.items():
        assert re.search(rf"^\| {start}[^|]*\| {limit.format(**values)}(, | \|)", page, re.MULTILINE), start


@pytest.mark.parametrize(
    ("heading", "families"), [("Margins", MARGIN_FAMILIES), ("Copulas", COPULA_FAMILIES)]
)
def test_the_tables_of_families_match_the_registries(heading, families):
    assert first_column(section(STUDY_FORMAT, heading)) - {"family"} == set(families)


def test_every_key_of_a_study_is_documented():
    parts = [part for part in document.Part.__subclasses__() if part.__module__.startswith(document.__name__)]
    keys = {key for part in parts for key in part.model_fields}
    assert {"risks", "rotation"} <= keys <= code_words(section(STUDY_FORMAT, "The study file"))


def test_the_table_of_settings_matches_the_code():
    fields = [*dataclasses.fields(Settings), *dataclasses.fields(AccessSettings)]
    assert first_column(section(DOCS / "hosting.md", "Settings")) == {PREFIX + f.name.upper() for f in fields}


def test_the_tables_of_commands_and_flags_match_the_parser():
    parser = cli.build_parser()
    (subcommands,) = [a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    flags = {flag for each in (parser, *subcommands.values()) for flag in each._option_string_actions}
    documented = first_column(section(STUDY_FORMAT, "Commands"))
    assert set(subcommands) <= documented
    assert {word for word in documented if word.startswith("-")} == flags - {"-h"}
