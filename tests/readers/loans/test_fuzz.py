"""Damaged loan files give a panel or a message, and nothing else."""

import contextlib
import random
from pathlib import Path

import pytest

from gsecli.errors import InputError
from tests import mortgages as m

SAMPLES = {
    "one file": [m.fannie_one_file(count=4, last={44: "09", 51: "032007", 53: "012009", 59: 5e4})],
    "two files": [[m.fannie_acquisition()], m.fannie_performance(count=4, last={13: "03", 17: "01/01/2009"})],
    "freddie": [[m.freddie_origination()], m.freddie_history(count=4, last={9: "09", 15: 5e4})],
    "mapped": [
        [
            "|".join([*m.TAPE_COLUMNS, "period", "status"]),
            "1|200703|360|9e4|6|80|OH|200706|0",
            "1|200703|360|9e4|6|80|OH|200707|default",
        ]
    ],
}
ODD = [
    "",
    " ",
    "0",
    "-1",
    "1e400",
    "nan",
    "NULL",
    "999",
    "12/1900",
    "219912",
    '"',
    "\r",
    "\0",
    "é",
    "|",
    "\n",
    "٣",
    "1" * 30,
]


def damaged(text, chance):
    cells = text.split("|")
    filled = [at for at, cell in enumerate(cells) if cell and "\n" not in cell]
    for _ in range(chance.randint(0, 3)):
        cells[chance.choice(filled)] = chance.choice([*ODD, cells[chance.choice(filled)]])
    data = bytearray("|".join(cells).encode())
    if chance.random() < 0.2:
        data[chance.randrange(len(data))] = chance.randrange(256)
    return data[: chance.randrange(len(data))] if chance.random() < 0.1 else data


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_no_traceback(name, rounds=40):
    chance, read = random.Random(name), 0
    columns = m.TAPE_COLUMNS | {"period": "period", "status": "status"} if name == "mapped" else None
    for turn in range(rounds):
        files = [Path(f"{turn}-{at}") for at in range(len(SAMPLES[name]))]
        for file, rows in zip(files, SAMPLES[name], strict=True):
            file.write_bytes(damaged("\n".join(rows), chance))
        with contextlib.suppress(InputError):
            read += len(m.panel_of(*files, columns=columns, skip_bad_rows=turn % 2 == 0).loans) > 0
    assert 0 < read < rounds
