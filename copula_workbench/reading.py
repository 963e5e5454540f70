"""The `read` command, and what every command does to read a data file."""

import argparse
from typing import Any

import copula_core as cc
from copula_core.formatting import listing
from copula_core.shell import shell_word
from copula_core.tables import READ_OPTIONS, Table, to_csv
from copula_workbench.flags import flag_of
from copula_workbench.printing import print_notes
from copula_workbench.streams import print_data


def listed(names: str | None) -> list[str]:
    return [name.strip() for name in names.split(",")] if names else []


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {option.name: getattr(arguments, option.name) for option in READ_OPTIONS}


def table_of(arguments: argparse.Namespace) -> Table:
    return cc.read_table(arguments.file, columns=listed(arguments.columns) or None, **options_of(arguments))


def require_settled(table: Table) -> None:
    """Stop where a listing leaves open what is to be added up, and name the flags that say it."""
    if table.listing is None or not table.listing.unsettled:
        return
    proposed, unsettled = table.listing.options, table.listing.unsettled
    shown = dict.fromkeys(["amount", "by", "date", *unsettled])
    flags = (f"{flag_of(name)} {shell_word(proposed.get(name, '…'))}" for name in shown)
    raise cc.InputError(
        " ".join(table.doubts[option] for option in unsettled)
        + f" Give {listing([flag_of(option) for option in unsettled])}. The likeliest reading is: {' '.join(flags)}"
    )


def read(arguments: argparse.Namespace) -> None:
    table = table_of(arguments)
    print_notes(table.notes)
    print_data(to_csv(table.data))
