"""The quick ways of reading and printing give what the usual ones do."""

from decimal import Decimal

import pytest

from sahayak_cli import printing
from sahayak_shared.errors import BadInput
from sahayak_shared.tables import csv_files
from sahayak_shared.tables.inputs import Column, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.statements import Statement

ROWS = "".join(f"plant {n},{n}.5,\n" for n in range(3000))


@pytest.mark.parametrize(
    "odd",
    [
        "",
        "\n",
        '"a, ""b""",1,\n',
        'a, "1",\n',
        '"a\nb",1,\n',
        "a,1\n",
        '"a,1,\n',
        "a,x,\r\n",
        "NA,,\n",
    ],
)
@pytest.mark.parametrize("place", ["{odd}{rows}", "{rows}{odd}"])
def test_a_middling_csv_file_is_read_the_same_either_way(odd, place, monkeypatch):
    source = Source("a.csv", ("name,amount,\n" + place.format(odd=odd, rows=ROWS)).encode())

    def read():
        try:
            table = read_table(source, [Column("name"), Column("amount")])
            rows = table.parts[0].rows.tolist()
            return table.texts("name"), table.decimals_or_none("amount"), rows
        except BadInput as error:
            return str(error)

    quick = read()
    monkeypatch.setattr(csv_files, "_REGULAR_FROM_BYTES", 10**9)
    assert quick == read()


def test_a_long_table_is_printed_like_a_short_one(capsys, monkeypatch):
    rows = [[f"plant {n}", Decimal(n * 999), None] for n in range(120)]
    statement = Statement("Title", ["name", "amount_rs", "note"], rows, ["A note."])
    printing.print_statement(statement)
    quick = capsys.readouterr().out
    monkeypatch.setattr(printing, "_LONG_ROWS", 1000)
    printing.print_statement(statement)
    assert quick == capsys.readouterr().out
