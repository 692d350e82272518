"""Tables of stacking velocities, as people save them."""

import csv
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pieslice import FK, PiesliceError, SettingError
from pieslice.filters.moveout.table import read_rows, table_text
from pieslice.filters.moveout.velocities import Velocities

ONE = [(None, 0.25, 1524), (None, 1.5, 3048)]
TWO = [(100, 0.25, 1524), (100, 1.5, 3048), (240, 0.5, 1800)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "v.csv").write_bytes(text.encode(encoding))
        return read_rows(tmp_path / "v.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time_s,velocity\n0.25,1524\n1.5,3048",
        "VELOCITY,TIME_MS\n1524,250\n3048,1500\n",
        "TWT (ms),Vrms (m/s),Vint,Horizon\n250,1524,1524,Top chalk\n1500,3048,,\n",
        "t0 [s];Vnmo [km/s]\r\n0,25;1,524\r\n1,5;3,048\r\n",
        "Two-way time (msec)\tStacking velocity (ft/s)\n250\t5000\n1500\t10000\n",
        "twtms,vstack_km_s\n250,1.524\n1500,3.048\n",
        "time_s,velocity_m/s\n0.25,1524\n1.5,3048\n",
        '"Time, ms","V RMS, ft/sec"\n250,5000\n1500,10000\n',
        "time (µs),v (m s-1)\n250000,1524\n1500000,3048\n",
        "time,velocity\nms,km/s\n250,1.524\n1500,3.048\n",
        "time_ms,velocity\n(ms),(m/s)\n250,1524\n1500,3048\n",
        "Line 7: time and velocity\n\n# time_s  vel\n 0.25  1524\n\n# the base\n 1.5   3048\n",
    ],
)
def test_one_function_however_it_is_headed(text, read):
    assert read(text) == (ONE, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "cdp,time_s,velocity\n100,0.25,1524\n100,1.5,3048\n240,0.5,1800\n",
        "Vrms;CMP No.;twt_ms;Qualité\n1524;100;250;a\n3048;;1500;b\n;;;\n1800;240;500;c\n",
        "CDP\tCDP_X\ttime_s\tv\n100\t5e5\t0.25\t1524\n\t\t1.5\t3048\n240\t6e5\t0.5\t1800\n",
        "cdp  time_ms  vnmo\n100      250  1524\n        1500  3048\n\n240      500  1800\n",
    ],
)
def test_functions_along_a_line(text, encoding, read):
    assert read(text, encoding) == (TWO, ())


@pytest.mark.parametrize(
    ("heading", "times", "unit"),
    [("time", (0.25, 1.5), "as seconds"), ("Times", (250, 1500), "as milliseconds")],
)
def test_a_time_with_no_unit_gets_a_note(heading, times, unit, read):
    rows, (note,) = read(f"{heading},velocity\n{times[0]},1524\n{times[1]},3048\n")
    assert rows == ONE and unit in note and "v.csv" in note


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time_s,velocity\n0.5,5000\n2,12000", "Row 3 of v.csv has 12000 m/s.*ft/s"),
        ("time_s,velocity\n500,1500\n2000,2500", "Row 3 of v.csv.*2000 s.*time_ms"),
        ("time_ms,velocity\n0.5,1500\n2,2500", "end at 2 ms.*time_s"),
    ],
)
def test_numbers_that_suit_another_unit_get_a_note(text, said, read):
    (note,) = read(text)[1]
    assert re.search(said, note)


def test_radar_needs_no_note(read):
    assert read("t (ns),v (m/ns)\n40,0.1\n") == ([(None, 4e-8, 1e8)], ())


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("100,deep,2000", "Row 5: time_s is 'deep'"),
        ("100,-1,2000", "Row 5: a time must be 0 or more, not -1"),
        ("100,1,0", "Row 5: a velocity must be"),
        ("100,1,-2000\n100,2,2.5", "Row 5: a velocity must be.*km/s.*same goes for row 6"),
        ("100,1,1e308", "Row 5: a velocity must be"),
        ("100,1,nan", "Row 5: velocity is 'nan'"),
        ("100,1,2 000", "Row 5: velocity is '2 000'.*thousands"),
        ("100,1,", "Row 5: velocity is empty"),
        ("100,1", "Row 5: velocity is empty"),
        ("100,1,5,2000", "Row 5 has 4 cells"),
        ("100,0.5,1900", "Rows 3 and 5 give two velocities at 0.5 s"),
        ("100.5,1,2000", "Row 5: a CDP must be a whole number"),
        (",0.2,2000", "Row 5 has no CDP"),
        (",1,2000\n200,1,2000\n200,2,2500", "Row 5 has no CDP"),
    ],
)
def test_a_wrong_row_is_named(row, said, read):
    with pytest.raises(PiesliceError, match=f"In v.csv: {said}"):
        read(f"# Line 7\ncdp,time_s,velocity\n100,0.5,1800\n\n{row}\n")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "No row names the columns"),
        ("0.5,1800\n1,2000\n", "No row names the columns"),
        ("time_s,velocity\n", "no rows"),
        ("time_s,vint\n0.5,1800\n", "no column for velocity, only time_s, vint"),
        ("depth,velocity\n500,1800\n", "no column for time"),
        ("time_s,vrms,vnmo\n0.5,1800,1850\n", "two columns for velocity: vrms and vnmo"),
        ("time_s,velocity (km/h)\n0.5,1800\n", "unit is not clear"),
        ("time_s (ms),velocity\n0.5,1800\n", "unit is not clear"),
        ("time,velocity\n15,300\n60,500\n", "15 to 60 could be seconds or milliseconds"),
        ("time,velocity\n0.5,1800\n1500,2500\n", "could be seconds or milliseconds"),
        ("cdp,time_s,velocity\n,0.5,1800\n", "Row 2 has no CDP"),
        ("cdp time_ms velocity\n100 250 1500\n200 500\n", "Row 3 has 2 cells"),
        ("time_s,velocity\n1,1800\n1,1900\n", "add a column named cdp"),
    ],
)
def test_a_table_that_is_not_clear_is_refused(text, said, read):
    with pytest.raises(PiesliceError, match=f"In v.csv: .*{said}"):
        read(text)


@given(
    st.dictionaries(
        st.tuples(st.integers(-9, 2**31 - 1), st.floats(0, 1e3)), st.floats(10, 1e9), min_size=1
    ),
    st.booleans(),
)
def test_what_is_written_is_read_back_and_is_plain_csv(read, picks, lateral):
    picks = {(cdp if lateral else None, t): v for (cdp, t), v in picks.items()}
    rows = [(*key, v) for key, v in picks.items()]
    assert read(text := table_text(rows))[0] == rows
    assert rows == [
        (int(row["cdp"]) if lateral else None, float(row["time_s"]), float(row["velocity"]))
        for row in csv.DictReader(text.splitlines())
    ]


def test_velocities_are_linear_between_picks_and_level_beyond_them():
    velocities = Velocities.of([(20, 1, 3000), (10, 2, 2000), (10, 1, 1000), (10, 1, 1000)])
    found = velocities.at(np.array([0, 15, 99]), np.array([0, 1.5, 9]))
    assert found.tolist() == [[1000, 1500, 2000], [2000, 2250, 2500], [3000] * 3]


@pytest.mark.parametrize(
    "wrong",
    [0, 1.5, "nan", [], [1500], [(-1, 1500)], [(1, 1500), (1, 1600)], [(1, 2e3), (7, 1, 2e3)]],
)
def test_wrong_velocities_are_refused_as_a_setting(wrong):
    with pytest.raises(SettingError, match="elocit"):
        FK(nmo=wrong)
