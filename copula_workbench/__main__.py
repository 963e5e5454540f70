"""Lets `python -m copula_workbench` stand in for the command."""

import sys

from copula_workbench.cli import main

sys.exit(main())
