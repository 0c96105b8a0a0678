"""The attributes of a NetCDF file decide its time, its calendar and which values are valid."""

import numpy as np
import pytest
import xarray as xr

from tfm.errors import InputError

pytestmark = pytest.mark.parametrize("read", ["row by row"], indirect=True)

NAN = np.nan


def netcdf(values, dims=("time", "site"), coords=None, engine="scipy", **attrs):
    dataset = xr.Dataset({"v": (dims, values, attrs)}, coords)
    return lambda path: dataset.to_netcdf(path, engine=engine, encoding={"v": {"_FillValue": None}})


def in_calendar(counts, units):
    time = "time", counts, {"units": units, "calendar": "360_day"}
    return netcdf(np.arange(2.0 * len(counts)).reshape(-1, 2), coords={"time": time})


@pytest.mark.parametrize(
    ("units", "counts", "times"),
    [
        ("minutes since 2001-02-30 05:10:20", [0, 1], ["02-30 05:10:20", "02-30 05:11:20"]),
        ("seconds since 2001-11-30 23:59:58", [1, 2], ["11-30 23:59:59", "12-01 00:00:00"]),
        ("hours since 2001-03-01", [0, 12], ["03-01 00:00:00", "03-01 12:00:00"]),
        ("days since 2001-03-01", [-1, -2], ["02-29", "02-30"]),
    ],
)
def test_the_clock_of_a_calendar_with_months_of_30_days(read, units, counts, times):
    assert read(in_calendar(counts, units)).times == [f"2001-{time}" for time in times]
    assert read.notes == []


def test_a_model_calendar_with_a_missing_time_keeps_its_counts(read):
    assert read(in_calendar([0, NAN, 2], "days since 2001-01-01")).times[::2] == ["0", "2"]


@pytest.mark.parametrize(
    ("attrs", "times"),
    [
        ({"axis": "T"}, ["4", "5"]),
        ({"units": "days since 2001-01-01"}, ["2001-01-05", "2001-01-06"]),
    ],
)
def test_either_attribute_marks_the_time(read, attrs, times):
    coords = {"n": ("n", [4, 5], attrs), "site": [7, 8, 9]}
    data = read(netcdf(np.arange(6.0).reshape(3, 2), ("site", "n"), coords))
    assert (data.times, data.labels, read.notes) == (times, [["7", "8", "9"]], [])
    assert data.values.tolist() == [[0, 2, 4], [1, 3, 5]]


@pytest.mark.parametrize(
    ("stored", "left"), [((3, 1), (3, 1)), ((3, 1, 2), (3, 2)), ((3, 2, 1, 2), (3, 2, 2))]
)
def test_a_dimension_of_one_entry_stays_only_as_the_sole_mode(read, stored, left):
    dims = ("time", "x", "y", "z")[: len(stored)]
    assert read(netcdf(np.ones(stored), dims), variable="v").values.shape == left
    assert len(read.notes) == (stored != left)


@pytest.mark.parametrize(
    ("kind", "stored", "attrs", "expected"),
    [
        # Nothing says that these are unsigned.
        ("i1", [-5, 1, 2, 3], {}, [-5, 1, 2, 3]),
        ("i1", [-5, 1, 2, 3], {"valid_max": np.int8(100)}, [-5, 1, 2, 3]),
        ("i2", [-5, 1, 2, 3], {"valid_max": np.int16(200)}, [-5, 1, 2, 3]),
        # 0.1 in single precision is a little more than the limit in double precision.
        ("f4", [0.1, 0, 0, 0.5], {"valid_max": 0.1}, [np.float32(0.1), 0, 0, NAN]),
        # A limit of the stored type is for the stored values.
        ("i2", [9, 1, 2, 3], {"valid_max": np.int16(8), "scale_factor": 0.5}, [NAN, 0.5, 1, 1.5]),
        ("i2", [300, 2, 4, 6], {"valid_max": np.int16(200), "scale_factor": 0.5}, [NAN, 1, 2, 3]),
        ("i1", [9, 1, 2, 3], {"valid_max": np.int8(8), "scale_factor": 0.5}, [NAN, 0.5, 1, 1.5]),
        ("f4", [9, 1, 2, 3], {"valid_max": 8.0, "scale_factor": 0.5}, [NAN, 0.5, 1, 1.5]),
        # Any other may be for the decoded ones, so a value must break it both ways.
        ("i2", [9, 20, 2, 4], {"valid_max": 8.0, "scale_factor": 0.5}, [4.5, NAN, 1, 2]),
        (
            "i1",
            [-5, 1, 2, 3],
            {"valid_range": np.array([0, 255], "i2"), "add_offset": 128.0},
            [123, 129, 130, 131],
        ),
        # As an unsigned byte, -56 is 200 and -6 is 250. No byte is -200, which would be 56.
        (
            "i1",
            [-6, -56, 1, 2],
            {"_Unsigned": "true", "valid_max": np.int16(-56)},
            [NAN, 200, 1, 2],
        ),
        (
            "i1",
            [-6, -5, -4, 1],
            {"_Unsigned": "true", "valid_min": np.int8(-56)},
            [250, 251, 252, NAN],
        ),
        (
            "i1",
            [56, 1, 2, 3],
            {"_Unsigned": "true", "missing_value": np.int16(-200)},
            [56, 1, 2, 3],
        ),
    ],
)
def test_which_values_a_limit_is_meant_for(read, kind, stored, attrs, expected):
    data = read(netcdf(np.array(stored, kind).reshape(2, 2), **attrs))
    np.testing.assert_array_equal(data.values.ravel(), expected)


def test_only_the_coordinates_and_the_chosen_variable_count_towards_the_limit(read):
    def saved(other):
        dataset = xr.Dataset({"v": (("time", "site"), np.eye(2)), "w": other})
        return lambda path: dataset.to_netcdf(path, engine="h5netcdf")

    large = np.zeros((400, 400), "i1")
    data = read(saved((("x", "y"), large)), variable="v", max_memory_mb=1)
    assert data.values.tolist() == [[1, 0], [0, 1]]
    with pytest.raises(InputError, match="shape 160000 takes"):
        read(saved(("w", large.ravel())), variable="v", max_memory_mb=1)
