import errno
import io

import numpy as np
import pytest
from pyarrow import parquet

from epiproof._studies.ensembles.parquet import parquet_writer


def test_another_library_reads_the_rows_in_bounded_groups_with_nulls(monkeypatch):
    monkeypatch.setattr("epiproof._studies.ensembles.parquet.NUMBERS_IN_ROW_GROUP", 4)
    file = io.BytesIO()
    with parquet_writer(file, ["β", "peak(I)"]) as append:
        for rows in ([[0.1, np.nan], [2, 3], [-np.inf, 1e-300]], np.empty((0, 2)), [[4, 5]]):
            append(np.array(rows, dtype=float))
    assert parquet.read_table(file).to_pydict() == {"β": [0.1, 2, None, 4], "peak(I)": [None, 3, 1e-300, 5]}
    assert parquet.read_metadata(file).num_row_groups == 2


def test_a_full_disk_stays_an_error_of_the_system():
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError) as error, parquet_writer(Full(), ["a"]) as append:
        append(np.ones((3, 1)))
    assert error.value.errno == errno.ENOSPC


def test_many_columns_and_groups_are_read_back_exactly(monkeypatch):
    monkeypatch.setattr("epiproof._studies.ensembles.parquet.NUMBERS_IN_ROW_GROUP", 2000)
    rows, file = np.random.default_rng(0).random((2001, 20)), io.BytesIO()
    rows[rows < 0.1] = np.nan
    with parquet_writer(file, [f"x{rank}" for rank in range(20)]) as append:
        for part in np.array_split(rows, 50):
            append(part)
    assert parquet.read_metadata(file).num_row_groups > 15
    assert np.array_equal(parquet.read_table(file).to_pandas().to_numpy(), rows, equal_nan=True)
