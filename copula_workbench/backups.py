"""The `backup` and `restore` commands."""

import argparse
from pathlib import Path

from copula_workbench.launcher import load_module


def backup(arguments: argparse.Namespace) -> None:
    database, target = _database(), Path(arguments.file)
    load_module("services.storage.backups").back_up(database, target, arguments.replace)
    print(f"Backed up {database} to {target}.")


def restore(arguments: argparse.Namespace) -> None:
    database, source = _database(), Path(arguments.file)
    kept = load_module("services.storage.backups").restore(source, database, arguments.replace)
    print(f"Restored {source} to {database}.")
    if kept:
        print(f"What was there before is in {kept}. Delete that folder once you no longer need it.")


def _database() -> Path:
    return Path(load_module("services.settings").Settings.from_environment().database_path)
