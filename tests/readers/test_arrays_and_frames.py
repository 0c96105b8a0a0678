"""Which variable of a file is read, which axis is its time, and what a frame's index means."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from tfm.errors import InputError
from tfm.readers.options import Options
from tfm.readers.source import read_dataset

X = np.array([[0.3, -1.2], [0.8, 0.1], [-0.4, 1.5]])
once = pytest.mark.parametrize("read", ["row by row"], indirect=True)


def in_memory(source, **options):
    notes = []
    return read_dataset(source, Options(**options), notes), notes


def npz(**arrays):
    def save(path):
        with path.open("wb") as file:
            np.savez_compressed(file, **arrays)

    return save


def mat(**variables):
    return lambda path: savemat(path, variables, appendmat=False)


@once
@pytest.mark.parametrize(
    ("names", "options", "labels", "notes"),
    [
        (["a", "b", "cx"], {"drop": ["c*"]}, ["a", "b"], ["Left out 'cx', which --drop matches."]),
        (["a", "b", "cx"], {"drop": ["c*", "cx"]}, ["a", "b"], []),
        (["a,b", "a", "b"], {"variable": "a,b"}, ["1", "2"], []),  # one variable, of two series
    ],
)
def test_variables_by_name_and_by_pattern(read, names, options, labels, notes):
    data = read(npz(**dict.fromkeys(names, X)), **{"variable": "*"} | options)
    assert (data.labels[-1], read.notes) == (labels, notes)


@once
def test_a_pattern_takes_the_shape_with_most_values_of_those_that_are_not_dropped(read):
    content = npz(a=X, b=X, big=np.ones((9, 9)), small=np.ones((2, 2)))
    assert read(content, variable="*", drop=["big"]).labels[-1] == ["a", "b"]
    assert read.notes == ["Left out the variables of another shape: small (2, 2)."]


@once
def test_fields_of_the_same_name_are_labelled_in_full(read):
    content = mat(s={"x": X, "y": X}, u={"x": X})
    assert read(content, variable="s.x,u.x").labels[-1] == ["s.x", "u.x"]
    assert read(content, variable="s.y,u.x").labels[-1] == ["y", "x"]


@once
def test_a_name_that_fits_several_fields_takes_the_only_series(read):
    content = mat(s={"n": 3, "x": X, "row": [[1.0, 2.0]]})
    np.testing.assert_array_equal(read(content, variable="s").values, X)
    assert read(content, variable="row").values.tolist() == [[1, 2]]


@once
def test_only_the_variables_that_are_asked_for_count_towards_the_limit(read):
    large = np.zeros((400, 400))
    with pytest.raises(InputError, match="that takes 3 MB, past the limit of 2 MB"):
        read(npz(a=large, b=large), variable="*", max_memory_mb=2)
    data = read(mat(s={"x": large}, a=X), variable="a", max_memory_mb=1)
    np.testing.assert_array_equal(data.values, X)


@once
def test_an_archive_with_more_than_arrays_is_no_npz(read):
    def save(path):
        npz(a=X)(path)
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr("README", "About the data")

    with pytest.raises(InputError, match=r"is a zip archive of a.npy"):
        read(save)


@once
def test_named_vectors_stack_along_their_own_time(read):
    dataset = xr.Dataset({"a": ("t", X[:, 0]), "b": ("t", X[:, 1])}, {"t": [2001, 2002, 2003]})
    data = read(lambda path: dataset.to_netcdf(path, engine="scipy"), variable="*")
    assert (data.times, data.labels) == (["2001", "2002", "2003"], [["a", "b"]])
    data = read(lambda path: dataset.to_netcdf(path, engine="scipy"), variable="*", time=["t"])
    np.testing.assert_array_equal(data.values, X)


def test_an_axis_without_coordinates_is_numbered():
    data, notes = in_memory(xr.DataArray(X.T, dims=["site", "time"]))
    assert (data.times, data.labels, notes) == (["1", "2", "3"], [["1", "2"]], [])


def test_one_named_axis_beside_an_unnamed_one():
    x = xr.DataArray(X, dims=["dim_0", "site"])
    np.testing.assert_array_equal(in_memory(x)[0].values, X)
    np.testing.assert_array_equal(in_memory(x, time=["site"])[0].values, X.T)
    with pytest.raises(InputError, match="does not apply to this array"):
        in_memory(x, time=["site", "day"])


def test_an_axis_that_only_its_labels_show_to_be_time_is_noted():
    x = xr.DataArray(X.T, {"site": ["a", "b"], "wave": [2001, 2002, 2003]})
    assert [note[:20] for note in in_memory(x)[1]] == ["Took axis 1 as time,"]
    assert in_memory(x.T)[1] == []


def test_a_repeated_time_of_an_array_is_named():
    x = xr.DataArray(X, {"time": [2001, 2002, 2002], "site": ["a", "b"]})
    with pytest.raises(InputError, match="duplicate time 2002;"):
        in_memory(x)


@pytest.mark.parametrize("times", [[10, 20, 30], [30, 20, 10]])
def test_numbers_that_run_either_way_are_times_that_a_span_can_cut(times):
    data, _ = in_memory(xr.DataArray(X, {"time": times, "site": ["a", "b"]}), from_="15")
    assert (data.times, data.keys.tolist()) == (["20", "30"], [20, 30])


@pytest.mark.parametrize(
    ("index", "times"),
    [
        ([2001, 2002, 2003], ["2001", "2002", "2003"]),
        ([1499, 1500, 1501], ["1", "2", "3"]),
        ([2198, 2199, 2200], ["1", "2", "3"]),
        (pd.Index([5, 6, 7], name="t"), ["5", "6", "7"]),
        (["2001Q1", "2001Q2", "2001Q3"], ["2001Q1", "2001Q2", "2001Q3"]),
    ],
)
def test_an_index_is_the_time_unless_it_only_numbers_the_rows(index, times):
    data, _ = in_memory(pd.DataFrame(X, index, ["a", "b"]), shape=[2])
    assert (data.times, data.values.tolist()) == (times, X.tolist())


def test_a_message_counts_the_lines_of_a_frame_as_in_its_csv_file():
    frame = pd.DataFrame({"year": [2001, 2002, 2003, 2004, 2003], "a": 0.5})
    with pytest.raises(InputError, match="duplicate time 2003, on lines 4 and 6;"):
        in_memory(frame)


def test_the_total_below_a_frame_is_skipped():
    frame = pd.DataFrame({"year": ["2001", "2002", "2003", "Total"], "a": [1.5, 4, 2, 7.5]})
    data, notes = in_memory(frame, shape=[1])
    assert data.values.tolist() == [[1.5], [4], [2]]
    assert notes == ["Skipped the footer, from line 5 ('Total, 7.5')."]


def test_two_levels_of_columns_need_no_index():
    columns = pd.MultiIndex.from_product([["n", "s"], ["a", "b"]])
    data, _ = in_memory(pd.DataFrame(np.hstack([X, -X]), columns=columns), shape=[2, 2])
    assert data.labels == [["n", "s"], ["a", "b"]]
    np.testing.assert_array_equal(data.values[:, 1], -X)
