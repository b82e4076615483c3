import pytest

from epiproof._formats.data.series import Reading, read_series
from epiproof._messages.phrases import plain


@pytest.fixture
def read(tmp_path):
    def run(content, columns=("cases",), counts=False, unit=None, start=None, **options):
        (path := tmp_path / "cases.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        series = read_series(path, columns, Reading(**options), counts=counts, unit=unit, start=start)
        assert all(plain(item, "en") != plain(item, "id") for item in series.notes)
        return series

    return run
