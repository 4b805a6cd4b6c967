import io
from decimal import Decimal

import openpyxl
import pytest

from sahayak_shared.errors import TooLarge
from sahayak_shared.tables.statements import Statement, to_csv, to_xlsx

STATEMENT = Statement(
    "Account", ["provider", "total_rs"], [["=1+1", Decimal("-5.50")], ["@b", None]]
)


def test_text_that_looks_like_a_formula_stays_text_and_a_negative_amount_stays_a_number():
    assert to_csv(STATEMENT).decode().splitlines() == ["provider,total_rs", "'=1+1,-5.50", "'@b,"]
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(STATEMENT))).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    assert sheet["B2"].value == -5.5


def test_more_rows_than_excel_holds_are_refused_and_not_dropped():
    """A sheet has 1,048,576 rows, and the headings take one."""
    long = Statement("Long", ["mw"], [[1]] * 1_048_576)
    with pytest.raises(TooLarge, match=r"1,048,576 rows .* ask for CSV"):
        to_xlsx(long)
