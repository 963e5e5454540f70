"""What a user can choose from, on the pages and on the command line.

The command line runs this file by itself to build its help, so it may import only the standard library.
"""

from dataclasses import dataclass, field

PERIODS = ("day", "week", "month", "quarter", "year")
"""From the shortest to the longest."""

CLAIM = "claim"
HORIZONS = (CLAIM, *PERIODS)

CORRELATION_KINDS = {
    "copula": "Copula parameters",
    "pearson": "Pearson correlations",
    "spearman": "Spearman's rho",
    "kendall": "Kendall's tau",
}
NUMBER_FORMATS = {"en": "English: 1,234.5", "de": "German: 1.234,5"}

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "spaces": " ", "none": ""}


@dataclass(frozen=True)
class ReadOption:
    """A keyword of `read_table`. `choices` maps each value to its label, and is empty for free text."""

    name: str
    label: str
    help: str
    choices: dict[str, str] = field(default_factory=dict)


READ_OPTIONS: tuple[ReadOption, ...] = (
    ReadOption("sheet", "Sheet", "The sheet of a workbook, by name or number."),
    ReadOption("encoding", "Encoding", "The encoding of a text file, such as utf-8, utf-16 or cp1252."),
    ReadOption(
        "delimiter",
        "Delimiter",
        "What separates the columns of a text file.",
        {name: name.capitalize() for name in DELIMITERS} | {"none": "None: one column"},
    ),
    ReadOption(
        "decimal",
        "Decimal mark",
        "The mark before the decimals. The other one groups thousands.",
        {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
    ),
    ReadOption("header_row", "Header row", "The number of the row that names the columns, or “none”."),
    ReadOption("last_row", "Last row", "The number of the last row of the table."),
    ReadOption(
        "shape",
        "Shape",
        "How the table is laid out.",
        {"columns": "A column per risk", "rows": "A row per risk", "listing": "A row per claim"},
    ),
    ReadOption(
        "totals",
        "Totals rows",
        "What to do with rows that look like totals.",
        {"drop": "Leave out", "keep": "Keep as data"},
    ),
    ReadOption(
        "hidden",
        "Hidden cells",
        "What to do with the rows and columns that a sheet hides or filters out.",
        {"keep": "Keep as data", "drop": "Leave out"},
    ),
    ReadOption("missing", "Missing values", "More spellings of a missing value, separated by semicolons."),
    ReadOption(
        "dash", "A lone dash", "What a cell with only a dash means.", {"missing": "Missing", "zero": "Zero"}
    ),
    ReadOption(
        "blank", "An empty cell", "What an empty cell means.", {"missing": "Missing", "zero": "No loss"}
    ),
    ReadOption(
        "absent",
        "Absent periods",
        "What to do with a year, quarter or month that has no row.",
        {"skip": "Leave out", "zero": "Add with no loss"},
    ),
    ReadOption("amount", "Amount", "A listing's column of amounts, or several separated by semicolons."),
    ReadOption("by", "Risks by", "A listing's column whose values are the risks, or “none”."),
    ReadOption("date", "Date", "The column of dates, years or numbered periods."),
    ReadOption(
        "date_order",
        "Order of dates",
        "How a listing's date such as 01/02/03 is read.",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    ),
    ReadOption(
        "period",
        "Period",
        "The period over which claims are added up.",
        {name: name.capitalize() for name in PERIODS},
    ),
    ReadOption("where", "Only rows where", "Conditions such as Status=closed; Line=Fire|Motor; Paid>=1000."),
    ReadOption("since", "Since", "The first year, month or day to keep."),
    ReadOption("until", "Until", "The last year, month or day to keep."),
    ReadOption("years", "Number of years", "How many years a listing covers, with those that have no loss."),
    ReadOption("inflation", "Inflation", "The yearly rate, such as 0.04, at which old amounts are restated."),
    ReadOption("as_of", "As of", "The year in whose money they are restated; by default the data's last."),
)
"""The overrides that `read_table` takes, each a `ReadOption`."""
