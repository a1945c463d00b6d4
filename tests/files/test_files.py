"""Writing and reading every format."""

import io
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import fastpdip
from support import judge, planted

STORED = Path(__file__).parents[1] / "stored"
SIMPLEX = fastpdip.generate(20, 4, 0.5, seed=0)
PROBLEMS = {
    "simplex": fastpdip.SimplexQP(
        SIMPLEX.Q, SIMPLEX.q, SIMPLEX.groups, totals=[1, 2, 1, 0.5], lb=-0.1, ub=0.9
    ),
    "low rank": fastpdip.SimplexQP(fastpdip.LowRank(np.arange(6).reshape(3, 2), 0.5), [1, 0, 2]),
    "general": planted.general(np.random.default_rng(1), 10).problem,
    "one variable": fastpdip.QP([[2]], [-1], constant=0.1),
    "linear": fastpdip.QP(None, [1, 2], [[1, 1]], h_lower=1 / 3, lb=0),
}


@pytest.mark.parametrize(
    "ending", [".npz", ".mat", ".qps", ".MPS", ".qps.gz", ".mps.bz2", ".qps.xz"]
)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_round_trip_keeps_the_problem(tmp_path, name, ending):
    problem, path = PROBLEMS[name], tmp_path / f"p{ending}"
    fastpdip.write(problem, path)
    back = fastpdip.read(str(path))
    assert fastpdip.solve(back).objective == pytest.approx(
        fastpdip.solve(problem).objective, rel=1e-9
    )
    assert all(
        np.array_equal(getattr(back, field), getattr(problem, field)) for field in ("q", "lb", "ub")
    )
    assert type(back) is (type(problem) if ending in (".npz", ".mat") else fastpdip.QP)
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("ending", [".npz", ".mat", ".qps"])
def test_names_and_sense_are_kept(tmp_path, ending):
    problem = fastpdip.QP(np.eye(2), pd.Series({"gold": -1.0, "caf\xe9": -2.0}))
    problem.maximize = True
    fastpdip.write(problem, tmp_path / f"p{ending}")
    back = fastpdip.read(tmp_path / f"p{ending}")
    assert (back.names, fastpdip.solve(back).objective) == (["gold", "caf\xe9"], pytest.approx(2.5))


@pytest.mark.parametrize(
    "name", ["simplex-v1.npz", "simplex-v1.mat", "general-v1.npz", "general-v1.mat"]
)
def test_files_of_every_released_version_open(name):
    problem = fastpdip.read(STORED / name)
    assert problem.names == ["a", "b"]
    assert fastpdip.solve(problem).x == pytest.approx([0.6, 0.4])


@pytest.mark.parametrize("name", ["cones-v2.npz", "cones-v2.mat", "names-v3.npz", "names-v3.mat"])
def test_files_with_cones_and_with_names_open(name):
    problem = fastpdip.read(STORED / name)
    result = fastpdip.solve(problem)
    assert result.x == pytest.approx([0.6, 0.4])
    names = [each.name for each in fastpdip.explain(problem, result)]
    assert names == (["budget", "cap", "risk"] if "v3" in name else [0, 0, 0])


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="it has arrays of NumPy 2"
)
def test_pickles_of_the_first_release_open():
    stored = pickle.loads((STORED / "objects-95eae15.pickle").read_bytes())
    answers = fastpdip.solve(stored["problem"]), stored["solver"].solve(), stored["batch"][0]
    for result in (*answers, stored["result"]):
        assert result.x == pytest.approx([0.75, 0.25])
    assert judge.certificate_holds(stored["general"], stored["infeasible"])


@pytest.mark.parametrize("in_struct", [False, True])
def test_the_reports_mat_layout(tmp_path, in_struct):
    variables = {
        "Q": SIMPLEX.Q,
        "q": SIMPLEX.q[:, None],
        "A": SIMPLEX.A.toarray().astype(np.uint8),
        "b": np.ones((4, 1)),
    }
    scipy.io.savemat(tmp_path / "p.mat", {"problem": variables} if in_struct else variables)
    problem = fastpdip.read(tmp_path / "p.mat")
    assert np.array_equal(problem.groups, SIMPLEX.groups)
    assert judge.simplex_gap(SIMPLEX, fastpdip.solve(problem).x) < 1e-9


def test_a_mat_with_ranges_in_small_integer_types(tmp_path):
    rows = sp.csc_matrix([[1, 1], [1, 0], [0, 1]], dtype=float)
    variables = {
        "P": 2 * np.eye(2),
        "q": np.uint8([0, 200]),
        "r": np.int16(-3),
        "A": rows,
        "l": np.uint8([1, 0, 0]),
        "u": [1, 1e20, 1e20],
    }
    scipy.io.savemat(tmp_path / "p.mat", variables)
    problem = fastpdip.read(tmp_path / "p.mat")
    assert (problem.G.shape, problem.ub[0], fastpdip.solve(problem).objective) == (
        (0, 2),
        np.inf,
        -2,
    )


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "p.qps"
    path.write_text("old")
    with pytest.raises(ValueError, match="h_lower above h"):
        fastpdip.write(fastpdip.QP(None, [1], [[1]], 0, h_lower=1), path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["p.qps"])


def declaring(path, shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("Q.npy", header.getvalue())


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("p.npz", lambda path: path.write_text("text"), "not a readable .npz"),
        ("p.npz", lambda path: np.savez(path, Q=np.eye(2)), "no format_version"),
        ("p.npz", lambda path: np.savez(path, format_version=99, kind="QP"), "format version 99"),
        ("p.npz", lambda path: np.savez(path, format_version=1, kind="QP"), "lacks the array 'P'"),
        ("p.npz", lambda path: np.savez(path, q=np.array([{}])), "allow_pickle"),
        (
            "p.npz",
            lambda path: declaring(path, (10**7, 10**7)),
            "reading this file needs .* MB of memory",
        ),
        ("p.mat", lambda path: path.write_text("text"), "not a readable .mat"),
        ("p.mat", lambda path: scipy.io.savemat(path, {"H": 1}), "its variables are H"),
        ("p.qps.gz", lambda path: path.write_bytes(b"\x1f\x8b\x08\0"), "damaged gzip"),
        ("p.mps.xz", lambda path: path.write_bytes(b"\xfd7zXZ\0junk junk"), "damaged lzma"),
        ("p.csv", lambda path: path.write_text("1,2"), "read as QPS"),
    ],
)
def test_bad_files(tmp_path, name, make, words):
    make(tmp_path / name)
    with pytest.raises(ValueError, match=f"{name}: .*{words}"):
        fastpdip.read(tmp_path / name)


def test_bad_paths(tmp_path):
    with pytest.raises(ValueError, match="path: .* must end in"):
        fastpdip.write(SIMPLEX, tmp_path / "p.txt")
    with pytest.raises(FileNotFoundError, match="p.npz"):
        fastpdip.write(SIMPLEX, tmp_path / "nowhere" / "p.npz")
