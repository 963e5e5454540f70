"""Rows written as the files that people have."""

import csv
import datetime
import io

import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def text(rows, delimiter=",", line_end="\n", encoding="utf-8"):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return file.getvalue().encode(encoding)


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "")


def xlsx(sheets):
    """A pair is a formula and its result."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, c, cell in _cells(rows):
                if isinstance(cell, tuple):
                    sheet.write_formula(r, c, cell[0], None, cell[1])
                else:
                    sheet.write(r, c, cell)
    return file.getvalue()


def xls(sheets):
    file, book = io.BytesIO(), xlwt.Workbook()
    date_style = xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, c, cell in _cells(rows):
            sheet.write(r, c, cell, *([date_style] if isinstance(cell, datetime.date) else []))
    book.save(file)
    return file.getvalue()


def ods(sheets, repeat=1):
    file, book = io.BytesIO(), OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for row in rows:
            element = TableRow(numberrowsrepeated=repeat)
            for cell in row or [""]:
                element.addElement(_ods_cell(cell))
            table.addElement(element)
        book.spreadsheet.addElement(table)
    book.write(file)
    return file.getvalue()


def _ods_cell(cell):
    if isinstance(cell, datetime.date):
        return TableCell(valuetype="date", datevalue=cell.isoformat())
    if not isinstance(cell, str):
        return TableCell(valuetype="float", value=repr(cell))
    if not cell:
        return TableCell()
    element = TableCell(valuetype="string")
    element.addElement(P(text=cell))
    return element
