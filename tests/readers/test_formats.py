"""Each format gives the array that was saved in it, whatever the file's name."""

import bz2
import gzip
import lzma
import struct
import subprocess
import sys
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy.io import savemat

from project import ROOT
from tfm.errors import InputError

pytestmark = pytest.mark.parametrize("read", ["row by row"], indirect=True)

FILES = ROOT / "tests/fixtures/files"
X = pd.read_csv(FILES / "months.csv", index_col=0).to_numpy().reshape(24, 3, 2)
R = np.fromfunction(lambda t, i, j: 100 * t + 10 * i + j + 111, (6, 3, 2))  # as in objects.R
LABELS = [["Bern", "Genève", "Zürich"], ["a", "b"]]
LONG = {"time": ["day"], "modes": ["place", "kind"], "values": ["value"]}
DAYS = pd.date_range("2020-02-27", periods=6)
INDEX = pd.MultiIndex.from_product([DAYS, *LABELS], names=["day", "place", "kind"])
FRAME = pd.DataFrame({"value": R.ravel()}, INDEX)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("array.rda", {}),
        ("grid.nc", {}),
        ("struct.mat", {}),
        ("struct.mat", {"variable": "data"}),
        ("struct.mat", {"variable": "X"}),
        ("panel.dta", {"time": ["year"], "modes": ["region"], "values": ["gdp", "cpi"]}),
        ("old.xls", {"shape": [3, 2]}),
        ("matlab_flat.mat", {"shape": [3, 2], "order": "F"}),
    ],
)
def test_formats_by_content(read, name, options):
    np.testing.assert_array_equal(read((FILES / name).read_bytes(), **options).values, X)
    assert read.notes == []


def test_the_order_of_a_flat_matlab_array_is_named(read):
    read(FILES / "matlab_flat.mat", shape=[3, 2])
    assert "first mode runs fastest" in read.notes[0]
    assert "--order F" in read.notes[0]


@pytest.mark.parametrize(
    ("variable", "last"),
    [
        ("long", "2020-03-03"),
        ("wide", "2001-06"),
        ("stamped", "2020-01-01 05:00:00"),
        ("quarterly", "2002Q4"),
        ("zoo", "2020-03-03"),
        ("xts", "2020-03-03"),
        ("tensor", "6"),
        ("nested$parts$x", "6"),
    ],
)
def test_r_objects(read, variable, last):
    options = LONG if variable == "long" else {"shape": [3, 2]}
    data = read(FILES / "objects.RData", variable=variable, **options)
    np.testing.assert_array_equal(data.values, R)
    assert data.times[-1] == last
    assert data.labels == LABELS or last == "6"


def test_r_dimnames_and_missing_integers(read):
    data = read(FILES / "labelled.rds")
    np.testing.assert_array_equal(data.values, R)
    assert (data.modes, data.labels, data.times[0]) == (["place", "kind"], LABELS, "2001")
    holes = read(FILES / "objects.RData", variable="holes").values
    assert np.argwhere(np.isnan(holes)).tolist() == [[1, 0, 0]]
    with pytest.raises(InputError, match=r"tensor@data \(6, 3, 2\).*--variable"):
        read(FILES / "objects.RData")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf(read, engine):
    values = R.copy()
    values[1, 0, 0] = np.nan
    array = xr.DataArray(values, {"valid": DAYS, "lat": [7.5, 0, -7.5], "kind": ["a", "b"]})
    dataset = (
        array[::-1].transpose("lat", "kind", "valid").expand_dims("level").to_dataset(name="v")
    )
    packing = {"v": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}}
    data = read(lambda path: dataset.to_netcdf(path, engine=engine, encoding=packing))
    np.testing.assert_array_equal(data.values, values)
    assert (data.modes, data.labels) == (["lat", "kind"], [["7.5", "0", "-7.5"], ["a", "b"]])
    assert data.times[0] == "2020-02-27"

    def save(*dims):
        return lambda path: xr.Dataset({"v": (dims, R.T)}).to_netcdf(path, engine=engine)

    np.testing.assert_array_equal(read(save("x", "y", "Time")).values, R.swapaxes(1, 2))
    assert read(save("x", "y", "step"), time=["step"]).values.shape == (6, 2, 3)
    with pytest.raises(InputError, match=r"2 is step \(6\).*--time-axis"):
        read(save("x", "y", "step"))


def test_matlab_structs(read):
    def save(path):
        nested = {"title": "x", "n": 3, "inner": {"X": R}}
        savemat(path, {"scale": 2, "s": nested}, appendmat=False, do_compression=True)

    def save_73(path):
        with h5py.File(path, "w", userblock_size=512) as file:
            file["s/X"] = R.T
            file["s/names"] = np.ones((4, 3), np.uint16)
            file["s/names"].attrs["MATLAB_class"] = np.bytes_("char")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")

    for content in (save, save_73):
        np.testing.assert_array_equal(read(content).values, R)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_dates_and_value_labels(read, version):
    frame = FRAME.reset_index().astype({"place": "category"})
    labels = {"value": {111: "the first"}}
    how = {"convert_dates": {"day": "td"}, "value_labels": labels, "version": version}
    data = read(lambda path: frame.to_stata(path, write_index=False, **how), **LONG)
    np.testing.assert_array_equal(data.values, R)
    assert (data.labels, data.times[0]) == (LABELS, "2020-02-27")


def test_a_workbook_with_a_cover_sheet_and_a_merged_index(read):
    def saved(frame):
        def save(path):
            with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
                pd.DataFrame({"Exported": [2024]}).to_excel(book, sheet_name="Cover")
                frame.to_excel(book, sheet_name="Data")

        return save

    for frame, options in (
        (FRAME, LONG),
        (FRAME["value"].unstack("day"), {"modes": ["place", "kind"]}),
        (FRAME["value"].unstack(["place", "kind"]), {}),
    ):
        data = read(saved(frame), **options)
        np.testing.assert_array_equal(data.values, R)
        assert data.labels == LABELS


def test_opendocument(read):
    def cell(value, rows=1):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return (
            f'<table:table-cell table:number-rows-spanned="{rows}" office:value-type="{kind}">'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    rows = ["".join(map(cell, ["day", "place", "a", "b"]))] + [
        cell(None if i else t, 3) + "".join(map(cell, [LABELS[0][i], *R[t, i]]))
        for t, i in np.ndindex(6, 3)
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )

    def save(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {spaces}><office:body><office:spreadsheet>"
                '<table:table table:name="one">'
                + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
                + "</table:table></office:spreadsheet></office:body></office:document-content>",
            )

    data = read(save, time=["day"], modes=["place"], values=["a", "b"])
    np.testing.assert_array_equal(data.values, R)


def test_text_is_text_whatever_its_name_or_packing(read, tmp_path):
    content = (FILES / "months.csv").read_bytes()
    for name, pack in {
        "a.xls": bytes,
        "a.mat": bytes,
        "a": bz2.compress,
        "b": lzma.compress,
    }.items():
        (tmp_path / name).write_bytes(pack(content))
        np.testing.assert_array_equal(read(tmp_path / name, shape=[3, 2]).values, X)


@pytest.mark.parametrize(
    "word",
    [
        *("PAR1", "CDF", "BZh91AY&SY", "PK", "MATLAB 5.0 MAT", "MATLAB 7.3 MAT", "GIF89a", "GRIB"),
        *("SQLite format", "EViews File", "New MicroTSP", "$FL2@", "<stata_dta>", "ARROW1", "Rar!"),
        *("%PDF", "HEADER RECORD*", "<HEAD>", "<table no>", "ÿØÿ"),
    ],
)
def test_a_heading_is_no_signature(read, word):
    for delimiter in ",\t\x01":
        content = f"{word},year,b\n1.5,2001,2\n2.5,2002,4\n".replace(",", delimiter)
        data = read(content.encode("cp1252"), delimiter=delimiter)
        assert data.labels == [[word, "b"]]


@pytest.mark.parametrize("save", [bytes, gzip.compress, lambda content: content + bytes(9)])
def test_mustard_where_tar_has_its_signature(read, save):
    content = b"year," + b"a" * 250 + b",mustard\n2001,1.5,2\n2002,2.5,4\n"
    assert content[257:262] == b"ustar"
    assert read(save(content)).labels[0][1] == "mustard"


def test_text_that_starts_like_that_of_r_or_octave(read):
    assert read("A\n2\n262913\n7\n", shape=[1]).values.ravel().tolist() == [2, 262913, 7]
    assert read("RDX2\n2\n5\n7\n", shape=[1]).labels == [["RDX2"]]
    assert read("# Created by Octave\nyear,a,b\n2001,1,2\n2002,3,4\n").times == ["2001", "2002"]


@pytest.mark.parametrize("start", ["2 262913 131840", "3 262913 197888 5 UTF-8"])
def test_what_r_saves_as_text(read, start):
    matrix = "526 4 1 2 3 4 1026 1 262153 3 dim 13 2 2 2 254 "  # saveRDS(..., ascii = TRUE)
    assert read(f"A {start} {matrix}".replace(" ", "\n")).values.tolist() == [[1, 3], [2, 4]]


def tarred(form, mode="w"):
    def save(path):
        with tarfile.open(path, mode, format=form) as archive:
            archive.add(FILES / "months.csv", "months.csv")

    return save


def zipped(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("API_1.csv", "")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"$FL2@(#) IBM".ljust(64) + struct.pack("<2i", 2, 3), "SPSS"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!" + b"0" * 30, "SAS"),
        ("# Created by Octave 8.4.0\n# name: x\n# type: matrix\n", "Octave"),
        (b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n1 0 obj", "PDF"),
        *((tarred(form), "an archive") for form in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT)),
        (tarred(tarfile.USTAR_FORMAT, "w:gz"), "an archive"),
        (b"7z\xbc\xaf\x27\x1c\x00\x04", "an archive"),
        (b"Rar!\x1a\x07\x01\x00\x33", "an archive"),
        (pa.compress(b"t,a\n1,2\n", "zstd", asbytes=True), "an archive"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        (FRAME.reset_index().to_feather, "Feather"),
        pytest.param("<html><head><!--" + 5000 * "x", "web page", id="a long comment"),
        ("\n<html><table><tr><td>1,2", "web page"),
        ('{"data": [1, 2]}', "JSON"),
        (b"%PDF-1.7", "PDF"),
        (zipped, "zip archive of API_1.csv; unpack"),
        (gzip.compress((FILES / "grid.nc").read_bytes()), "packed by gzip; unpack"),
        (b"\xd0\xcf\x11\xe0" + bytes(24) + b"\xfe\xff" + bytes(600), "Office document"),
        *(
            ((FILES / name).read_bytes()[:400], "damaged")
            for name in ("array.rda", "grid.nc", "panel.dta", "struct.mat")
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(read, content, name):
    with pytest.raises(InputError, match=name):
        read(content)


def test_the_memory_limit_holds_for_packed_files(read):
    zeros = np.zeros((500, 500))
    rds = b"X\n" + struct.pack(">5i", 2, 0x40000, 0x20300, 14, zeros.size) + zeros.tobytes()
    packing = {"v": {"zlib": True}}
    for content in (
        gzip.compress(rds),
        gzip.compress(b"t,a,b\n" + b"1,0,0\n" * 200_000),
        lambda path: savemat(path, {"s": {"X": zeros}}, appendmat=False, do_compression=True),
        lambda path: xr.Dataset({"v": (("time", "x"), zeros)}).to_netcdf(
            path, engine="h5netcdf", encoding=packing
        ),
        pd.DataFrame(zeros.reshape(-1, 2), columns=["a", "b"]).to_parquet,
        pd.DataFrame(zeros.reshape(-1, 2), columns=["a", "b"], dtype="int8").to_stata,
    ):
        with pytest.raises(InputError, match="past the limit"):
            read(content, max_memory_mb=1)


def test_libraries_are_imported_only_when_needed(read):
    code = "import sys, tfm.cli.fit.run; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"rdata", "xarray", "h5py", "python_calamine", "openpyxl", "seaborn"}
    assert heavy.intersection(loaded.stdout.split()) == set()
