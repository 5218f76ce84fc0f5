"""Tables printed one under another, each under a header that differs from the others'."""

import pandas as pd

from wilaya.errors import InputError
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import find_header
from wilaya.importing.recognise.phrases import heading_labels

_MOST_BLOCKS = 500


def blocks(grid: pd.DataFrame, name: str) -> list[pd.DataFrame]:
    """The grid, cut wherever the first heading comes again. It stays whole if the headers are all alike."""
    header = grid.loc[find_header(grid, name)]
    cells = [
        (row, n) for row in range(len(header)) for n in header if words.heading_role(header[n].iloc[row])
    ]
    if not cells:
        return [grid]
    # The first heading that is known may be in a lower row of the header.
    depth, column = cells[0]
    below = grid.loc[header.index[-1] + 1 :]
    again = below.index[below[column] == header[column].iloc[depth]][: _MOST_BLOCKS + 1]
    starts = [int(grid.index[at - depth]) for at in grid.index.get_indexer(again)]
    starts = [row for row in starts if grid.index[grid.index.get_loc(row) - 1] not in starts]
    alike = (
        grid.loc[row:].head(len(header)).to_numpy().tolist() == header.to_numpy().tolist() for row in starts
    )
    if len(starts) > _MOST_BLOCKS or all(alike):
        return [grid]
    found = [
        grid.loc[start : stop - 1]
        for start, stop in zip([0, *starts], [*starts, grid.index[-1] + 1], strict=True)
    ]
    try:
        for block in found:
            find_header(block, name)
    except InputError:
        return [grid]
    return found


def area_of(block: pd.DataFrame, header_rows: list[int]) -> str:
    """The name that stands alone over all the columns of a block, in a row of its header."""
    for row in block.loc[header_rows[:-1]].to_numpy().tolist():
        captions = {cell for cell in row if cell and not words.heading_role(cell)}
        names = [cell for cell in captions if heading_labels(cell, "age").keys() >= {"unknown"}]
        if len(names) == 1 and all(words.fits("residence", cell) for cell in captions - set(names)):
            return str(names[0])
    return ""
