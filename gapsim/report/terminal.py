"""A page in the terminal. Every string goes in as plain text, so that no label is read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from estimation.formatting import printable, text_rows
from gapsim.report.page import Page, Table


def show(page: Page) -> None:
    console = Console(highlight=False)
    console.print(Text(printable(page.title), "bold"))
    console.print(Text(printable(page.about), "dim"), end="\n\n")
    for line in page.finding:
        console.print(Text(printable(line)))
    for table in (table for table in page.tables if table.brief):
        console.print()
        console.print(Text(table.title, "bold"))
        grid, least_width = _grid(table)
        # A table too wide for the window runs over, since a number cut short would be a wrong number.
        Console(highlight=False, width=max(console.width, least_width)).print(grid)


def _grid(table: Table) -> tuple[Grid, int]:
    headers, rows, numeric = text_rows(table.rows)
    grid, total = (
        Grid(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 0, 0, 1)
        ),
        0,
    )
    for position, header in enumerate(headers):
        longest = max((Text(row[position]).cell_len for row in rows), default=0)
        least = max(longest if longest <= 28 else 22, *map(len, header.split() or [""]))
        grid.add_column(
            Text(header), justify="right" if numeric[position] else "left", min_width=least, overflow="fold"
        )
        total += least + 2
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid, total
