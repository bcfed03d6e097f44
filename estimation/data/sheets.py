"""Text files and spreadsheets as a grid of cells under a header."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.columns import assign, header_score, units_in
from estimation.data.labels import label
from estimation.data.options import ReadOptions
from estimation.errors import InputError, listed, suggest

MOST_MEGABYTES = 500
MOST_CELLS = 100_000_000
MOST_COLUMNS = 2000
_SAMPLE = 60
_NUMBER = re.compile(r"[+-]?[\d.,:]*\d[\d.,:eE+-]*|\d{4}-\d\d-\d\d.*")


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns are numbered from 0, and the index holds each row's number as the user sees it."""

    headers: list[str]
    cells: pd.DataFrame
    decimal_comma: bool = False
    warnings: list[str] = field(default_factory=list)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def frame_grid(frame: pd.DataFrame) -> Grid:
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Grid([label(name) for name in frame.columns], cells)


def text_grid(text: str, options: ReadOptions, same: Path | None = None) -> Grid:
    """`same` is a file that holds exactly this text, which pandas can read on several cores."""
    if not text or text.isspace():
        raise InputError("The file is empty.")
    head = text[:400_000]
    declared = re.match(r'"?sep=(.)"?\n', head)
    try:
        splits = {mark: _split(head, mark) for mark in (declared[1] if declared else "\t;,| ")}
    except csv.Error as error:
        raise InputError(f"The file is not a table: {error}.") from None
    mark = max(splits, key=lambda each: _table_score(splits[each], options, each))
    rows = splits[mark]
    first, headers = _find_header(rows, options)
    width = max(len(row) for row in [headers, *rows[first:]])
    _require_size(text.count("\n"), width)
    sample = [cell.strip() for row in rows[first:] for cell in row]
    comma = mark == ";" or any(re.fullmatch(r"0,\d+|\d+,\d\d?", cell) for cell in sample)
    comma &= not any(re.fullmatch(r"\d*\.\d+", cell) for cell in sample)
    comma = options.decimal == "," if options.decimal else comma

    def parse(**more: Any) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(
            same or io.BytesIO(text.encode(errors="replace")),
            compression=None,
            sep=mark,
            decimal="," if comma and mark != "," else ".",
            header=None,
            names=range(width),
            skiprows=first,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            **more,
        )
        return frame.set_axis(range(first + 1, first + 1 + len(frame)))

    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            cells = parse()
        if (cells.dtypes == np.dtype(object)).any():
            # Parts of the file disagreed on a column's type.
            cells = parse(low_memory=False)
        # Read as numbers, the identifiers 1.1 and 1.10 would merge.
        fields = assign(headers, options)
        names = [fields[name] for name in ("vehicle", "participant", "period") if name in fields]
        if as_text := [i for i in names if cells[i].dtype.kind == "f" and (cells[i] % 1 > 0).any()]:
            cells = parse(low_memory=False, dtype=dict.fromkeys(as_text, str))
    except pd.errors.ParserError as error:
        if long_row := re.search(r"in line (\d+), saw", str(error)):
            raise _too_long([int(long_row[1])]) from None
        raise InputError("A quotation mark is never closed, or the file is cut short.") from None
    beyond = cells.iloc[:, len(headers) :].notna().any(axis=1)
    if beyond.any():
        raise _too_long(cells.index[beyond].tolist())
    return Grid(headers, cells.iloc[:, : len(headers)], comma)


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _require_small_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if options.sheet is None else [_sheet_named(options.sheet, book.sheet_names)]
        filled = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}
        for sheet in filled.values():
            _require_size(sheet.total_height, sheet.total_width)
        sheets = {name: sheet.to_python(skip_empty_area=False) for name, sheet in filled.items()}
    except (CalamineError, zipfile.BadZipFile, OSError, EOFError) as error:
        raise InputError(f"The file is not a readable xlsx, xls or ods workbook: {error}.") from None
    if not sheets:
        raise InputError("The workbook is empty." if options.sheet is None else "That sheet is empty.")
    samples = {name: [[label(cell) for cell in row] for row in rows[:_SAMPLE]] for name, rows in sheets.items()}
    tables = [name for name, rows in samples.items() if any(header_score(row, options) > 1 for row in rows)]
    if len(sheets) > 1 and len(tables) != 1:
        raise InputError(f"The workbook has several sheets: {listed(sheets)}. Choose one with --sheet NAME.")
    name = tables[0] if tables else next(iter(sheets))
    first, headers = _find_header(samples[name], options)
    rows = sheets[name][first:]
    cells = pd.DataFrame(rows, range(first + 1, first + 1 + len(rows)), range(len(headers)), dtype=object)
    chosen = [f"Read sheet '{name}', the only one with known columns. --sheet chooses another."]
    return Grid(headers, cells.mask(cells == "").infer_objects(), warnings=chosen if len(sheets) > 1 else [])


def _split(head: str, mark: str) -> list[list[str]]:
    return list(islice(csv.reader(io.StringIO(head), delimiter=mark, skipinitialspace=True), _SAMPLE))


def _table_score(rows: list[list[str]], options: ReadOptions, mark: str) -> tuple[int, int]:
    """Known headers count most, above all over rows of their own width. Then come rows that split evenly."""
    filled = [row for row in rows if row] or [[""]]
    width, even = Counter(len(row) for row in filled[len(filled) // 2 :]).most_common(1)[0]
    anywhere = max(header_score(row, options) for row in filled)
    aligned = max(header_score(row, options) for row in filled if len(row) == width)
    splits = width > 1 and aligned == anywhere
    # Titles and labels hold spaces too, so a space must explain more than any other mark does.
    return (2 * aligned, -1 + 2 * splits) if mark == " " else (anywhere + aligned, (1 + even) * splits)


def _find_header(rows: Sequence[Sequence[str]], options: ReadOptions) -> tuple[int, list[str]]:
    """The position of the first row of data, and the headers. With no header row they are 'column 1' and so on."""
    scores = [header_score(row, options) for row in rows]
    numeric = [any(_NUMBER.fullmatch(cell.strip()) for cell in row) for row in rows]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if max(scores) > 0:
        # A title may use a header's word too, but the header has more cells, or comes later.
        place = max(range(len(rows)), key=lambda i: (scores[i], not numeric[i], filled[i], -i))
    else:
        full = [i for i in range(len(rows)) if filled[i] > max(filled) / 2]
        data = next((i for i in full if numeric[i]), full[0] + 1 if full else 0)
        above = [i for i in full if i < data]
        if not above:
            return data, [f"column {i + 1}" for i in range(max(map(len, rows[data:])))]
        place = above[-1]
    headers = [" ".join(label(cell).split()) or f"column {i + 1}" for i, cell in enumerate(rows[place])]
    units = units_in(rows[place + 1]) if place + 1 < len(rows) else {}
    return place + 1 + bool(units), [f"{name} ({units[i]})" if i in units else name for i, name in enumerate(headers)]


def _sheet_named(wanted: str | int, names: list[str]) -> str:
    text = str(wanted).strip()
    for name in names:
        if name.strip().casefold() == text.casefold():
            return name
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(f"--sheet: there is no sheet '{text}'. {suggest(text, names)}")


def _require_small_archive(content: bytes) -> None:
    """Check the unpacked size and each sheet's stated extent, before memory is spent on them."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_MEGABYTES * 1_000_000:
            raise InputError(f"The workbook unpacks to more than the limit of {MOST_MEGABYTES} MB.")
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")):
            with archive.open(name) as part:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"', part.read(4000))
            if extent:
                width = int(np.polyval([letter - 64 for letter in extent[1]], 26))
                _require_size(int(extent[2]), min(width, MOST_COLUMNS))


def _require_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns. "
            f"The limits are {MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells."
        )


def _too_long(rows: list[int]) -> InputError:
    return InputError(
        f"More cells than the header has, in row {listed(rows)}. "
        "If numbers have decimal commas, save the file with semicolons between the cells."
    )
