"""Reading large inputs: a table of a million rows beside pandas, and a model of 2,000 compartments. CPU times."""

import datetime
import tempfile
import time
from pathlib import Path

import pandas

from epiproof._formats.data.series import Reading, read_series
from epiproof._formats.data.sheets import MAX_BYTES
from epiproof._formats.loading import loads
from epiproof._messages.errors import InputError

PLACES, DAYS, STAGES = 1000, 1000, 2000


def timed(label, job):
    start = time.process_time()
    result = job()
    print(f"{label:<52}{time.process_time() - start:7.2f} s")
    return result


def with_pandas(path):
    frame = pandas.read_csv(path)
    chosen = frame[frame["place"] == "District 500"]
    return chosen.assign(date=pandas.to_datetime(chosen["date"], dayfirst=True)).sort_values("date")["cases"].tolist()


def refusal(path):
    try:
        read_series(path, ["cases"], Reading())
    except InputError as error:
        return error.code


def staged_model():
    lines = ["dS/dt = -beta*S*I1", "dI1/dt = beta*S*I1 - k*I1", "beta = 0.3", "k = 0.1", "S(0) = 1"]
    lines += [f"dI{n}/dt = k*I{n - 1} - k*I{n}" for n in range(2, STAGES)]
    return "\n".join(lines + [f"I{n}(0) = 0.001" for n in range(1, STAGES)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "cases.csv"
        with table.open("w") as file:
            file.write("date,place,cases,deaths,tests,population\n")
            for day in range(DAYS):
                date = f"{datetime.date(2020, 3, 1) + datetime.timedelta(day):%d/%m/%Y}"
                file.writelines(f"{date},District {n},{day * n % 977},{day % 7},{n},250000\n" for n in range(PLACES))
        reading = Reading(where={"place": "District 500"})
        ours = timed("A million rows, read and filtered", lambda: read_series(table, ["cases"], reading))
        theirs = timed("The same with pandas", lambda: with_pandas(table))
        assert [value for (value,) in ours.values] == theirs
        assert timed("The same without --where, refused", lambda: refusal(table)) == "too-large"
        with table.open("wb") as file:
            file.truncate(MAX_BYTES + 1)
        assert timed("A file past the limit, refused", lambda: refusal(table)) == "too-large"
    loads("x' = -x")
    assert len(timed(f"A model of {STAGES} compartments", lambda: loads(staged_model())).names) == STAGES
