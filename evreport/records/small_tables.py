"""Read a short table with named columns, such as a history or an earlier study's levels."""

from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.records.files import Input
from evreport.records.options import ReadOptions
from evreport.records.tables.layout import is_comment
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.opening import open_file
from evreport.records.tables.table import Column


class SmallTable(NamedTuple):
    """`rows` are by their numbers in the file, without blank ones and comments."""

    name: str
    rows: dict[int, list[str]]

    @classmethod
    def of(cls, file: Input) -> "SmallTable":
        lines = enumerate(open_file(file, ReadOptions()).rows(), start=1)
        rows = {n: [cell.strip() for cell in row] for n, row in lines if "".join(row).strip()}
        return cls(file.name, {n: row for n, row in rows.items() if not is_comment(row)})

    def texts(self, index: int) -> list[str]:
        return ["".join(row[index : index + 1]) for row in self.rows.values()]

    def numbers(self, index: int, heading: str) -> Floats:
        """NaN where a cell is blank."""
        cells = np.array(self.texts(index), dtype=object)
        column = Column(self.name, heading, cells, np.array(list(self.rows)))
        return parse_numbers(column, ReadOptions(), ";").values
