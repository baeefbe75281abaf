"""Reading and altering the audit workbook's tables."""

from openpyxl import load_workbook

BARE = ("Savings", "Annuity", "Creditor", "Linked")


def _header_row(sheet):
    return 1 if sheet.title.rstrip(" 0123456789") in BARE else 3


def cells(book, name):
    """A sheet's rows, each as its cells by heading. A working goes by its short name."""
    sheet = book[name]
    header, *body = sheet.iter_rows(min_row=_header_row(sheet))
    names = [str(cell.value).split("\n")[-1].strip("[]") for cell in header]
    return [dict(zip(names, row, strict=True)) for row in body if row[0].value]


def rows(book, name):
    return [{key: cell.value for key, cell in row.items()} for row in cells(book, name)]


def cell(book, name, row, column):
    """The cell in the first row that starts with these values."""
    start = row if isinstance(row, tuple) else (row,)
    for found in cells(book, name):
        if tuple(each.value for each in found.values())[: len(start)] == start:
            return found[column]
    raise AssertionError(f"{name} has no row {row}")


def altered(path, target, changes):
    """A copy with each (sheet, row, column, value) typed in."""
    book = load_workbook(path)
    for *place, value in changes:
        cell(book, *place).value = value
    book.save(target)
    return target


def failing(book):
    return {row["Sheet"] for row in rows(book, "Checks") if row["agrees"] is not True}


def text(book, name):
    return " ".join(str(value) for row in book[name].values for value in row if value is not None)
