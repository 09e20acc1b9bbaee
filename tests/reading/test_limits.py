import os
import subprocess
import sys

import pytest

from ammi_core._util.errors import LimitError
from ammi_core.reading import read_trial
from tests.reading import oversized
from tests.reading.oversized import FILES
from tests.reading.writing import typed

ONLY_LINUX = pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux caps the parser's memory"
)


@pytest.mark.parametrize(
    ("variable", "value", "source"),
    [
        ("AMMI_MAX_UPLOAD_MB", 1, lambda: typed("a,b\n" * 300_000)),
        ("AMMI_MAX_UPLOAD_MB", 1, lambda: [typed("a,b\n" * 200_000)] * 2),
        ("AMMI_MAX_UNPACKED_MB", 2, lambda: oversized.padded_xlsx(3)),
        ("AMMI_MAX_SHEET_CELLS", 300, lambda: FILES / "long.csv"),
        ("AMMI_MAX_SHEET_CELLS", 200, lambda: FILES / "sheet_per_environment.xlsx"),
        ("AMMI_MAX_SHEET_CELLS", 10_000_000, oversized.stray_xls),
        ("AMMI_MAX_TABLE_CELLS", 27, lambda: FILES / "environments_down.csv"),
    ],
)
def test_each_limit_is_named(monkeypatch, variable, value, source):
    monkeypatch.setenv(variable, str(value))
    with pytest.raises(LimitError, match=variable):
        read_trial(source())


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (oversized.stray_xlsx, "XFD1048576.*Ctrl"),
        (oversized.stray_ods, "AMMI_MAX_SHEET_CELLS"),
        pytest.param(
            oversized.stray_xls, "them empty: the limit is 8,0.*AMMI_MAX", marks=ONLY_LINUX
        ),
        (lambda: typed("a\n" * 5000 + "," * 5000 + "x"), "AMMI_MAX_SHEET_CELLS"),
        (lambda: oversized.unique_names(2000), "2,000 genotypes in 2,000 environments"),
    ],
)
def test_small_files_that_would_make_huge_tables(source, cause):
    with pytest.raises(LimitError, match=cause):
        read_trial(source())


def test_nothing_is_written_to_disk(tmp_path):
    script = (
        "import os, sys; from ammi_core.reading import read_trial\n"
        "def watch(event, args):\n"
        "    if event == 'open' and isinstance(args[0], str):\n"
        "        assert not args[2] & (os.O_WRONLY | os.O_RDWR)\n"
        "sys.addaudithook(watch)\n"
        "for name in sys.argv[1:]: read_trial(name)"
    )
    files = [FILES / name for name in ("long.csv", "merged_cells.xlsx", "excel_97.xls")]
    places = dict.fromkeys(("TMPDIR", "TEMP", "HOME"), str(tmp_path))
    command = [sys.executable, "-B", "-c", script, *files]
    subprocess.run(command, cwd=tmp_path, env=os.environ | places, check=True)
    assert list(tmp_path.iterdir()) == []
