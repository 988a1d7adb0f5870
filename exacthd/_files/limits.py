"""How large a file may be. A few kilobytes can describe more cells than any memory holds."""

from exacthd._files.table import FileError

MAX_UNPACKED = 512 * 2**20
MAX_CELL_LENGTH = 131_072  # which is also the csv module's limit
MAX_COLUMNS = 1_000_000
MAX_CELLS = 100_000_000
# The largest sheets of any spreadsheet program.
MAX_SHEET_ROWS = 2**24
MAX_SHEET_COLUMNS = 2**14
MAX_ODS_CELLS = 2**24  # filled or not: the library holds them all


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED:
        raise FileError(
            f"it unpacks to more than the limit of {MAX_UNPACKED >> 20} MiB; "
            "save only the rows and columns in use, or save it as plain CSV or npy"
        )


def check_extent(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise FileError(
            f"more columns than the limit of {MAX_COLUMNS:,}; "
            "give each point a row of its own, and save only the columns in use"
        )
    if rows * columns > MAX_CELLS:
        raise FileError(
            f"{rows:,} rows by {columns:,} column{'s' * (columns != 1)} are past the limit of "
            f"{MAX_CELLS:,} cells; save only the rows and columns in use"
        )


def check_sheet_position(row: int, column: int) -> None:
    if not (1 <= row <= MAX_SHEET_ROWS and 1 <= column <= MAX_SHEET_COLUMNS):
        raise FileError(
            f"a value in row {row:,}, column {column:,} is past a sheet's limit of "
            f"{MAX_SHEET_ROWS:,} rows by {MAX_SHEET_COLUMNS:,} columns; save the table as CSV"
        )


def long_cell(place: str, remedy: str = "shorten it") -> FileError:
    return FileError(f"{place}: a cell of over {MAX_CELL_LENGTH:,} characters, the limit; {remedy}")
