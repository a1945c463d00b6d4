"""The QPS reader, and round trips with HiGHS's."""

import bz2
import gzip
import itertools
import lzma
import re

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import fastpdip
from support import data, judge, planted

INF = np.inf
SAMPLE = """\
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  profit
 N  unused
 E  even
 L  less
 G  more
 E  up
 E  down
COLUMNS
    a         profit    1.5            even      1.0
    a         unused    9.0            less      2.0
    b         profit    -2.5E+00       more      3.0
    c         up        1.0            down      1.0
    d         even      1.0
    e         less      1.0
    f         more      1.0
RHS
    rhs       profit    -7.0           even      1.0
    rhs       less      4.0            more      -1.0
    rhs       up        2.0            down      2.0
RANGES
    rng       less      3.0            up        1.0
    rng       down      -1.0
BOUNDS
 UP bnd       a         4.0
 LO bnd       b         -1.0
 FX bnd       c         2.0
 FR bnd       d
 MI bnd       e
 PL bnd       f
QUADOBJ
    a         a         -2.0
    a         b         -1.0
    b         b         -4.0
ENDATA
"""


def read(tmp_path, content):
    (tmp_path / "p.qps").write_bytes(content.encode() if isinstance(content, str) else content)
    return fastpdip.read(tmp_path / "p.qps")


VARIANTS = {
    "plain": SAMPLE,
    "crlf": SAMPLE.replace("\n", "\r\n"),
    "cr": SAMPLE.replace("\n", "\r"),
    "byte-order mark": SAMPLE.encode("utf-8-sig"),
    "utf-16": SAMPLE.encode("utf-16"),
    "utf-16 without a mark": SAMPLE.encode("utf-16-be"),
    "code page": ("* caf\xe9\n" + SAMPLE).encode("cp1252"),
    "gzip": gzip.compress(SAMPLE.encode()),
    "bz2": bz2.compress(SAMPLE.encode()),
    "xz": lzma.compress(SAMPLE.encode()),
    "no-break spaces": SAMPLE.replace("  ", " \xa0"),
    "wide letters in fixed form": SAMPLE.replace("even", "\xe9v \xf1"),
    "dollar comments": SAMPLE.replace(" L  less", "$ rows\n L  less      $at most"),
    "lazy rows": SAMPLE.replace(" G  more", "LAZYCONS\n G2 more"),
    "empty markers": SAMPLE.replace("RHS", " M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\nRHS"),
    "sense in a comment": "*SENSE:Maximize\n" + SAMPLE.replace("OBJSENSE\n    MAX\n", ""),
    "quadratic after the end": SAMPLE.replace("QUADOBJ", "ENDATA\nNAME SAMPLE\nQUADOBJ"),
    "text after the end": SAMPLE + "written on a Friday\n\x1a",
    "qsection, one triangle": SAMPLE.replace("QUADOBJ", "QSECTION profit"),
    "signs and exponents": SAMPLE.replace("1.5   ", "+15e-1").replace(
        "PL bnd       f", "UP bnd f +Inf"
    ),
    "tabs": re.sub(" +", "\t", SAMPLE),
    "free form": re.sub(" +", " ", SAMPLE),
    "unindented": re.sub("(?m)^ +", "", SAMPLE),
    "lower case": SAMPLE.lower(),
    "comments and blank lines": SAMPLE.replace("\n", "\n* note\n\n  \n"),
    "trailing comments": SAMPLE.replace("4.0\n", "4.0 $ why\n"),
    "fortran exponents": SAMPLE.replace("-2.5E+00", "-25.D-1 ").replace("1.5   ", ".15+001"),
    "sense on one line": SAMPLE.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
    "no set names": re.sub("rhs|rng|bnd", "   ", SAMPLE),
    "spaces in names": SAMPLE.replace("even", "ev n").replace("rhs", "r s"),
    "qmatrix": SAMPLE.replace("QUADOBJ", "QMATRIX\n    b         a         -1.0"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them_read_the_same(tmp_path, variant):
    p = read(tmp_path, VARIANTS[variant])
    assert (p.maximize, p.constant, p.names) == (True, -7, list("abcdef"))
    assert p.q.tolist() == [-1.5, 2.5, 0, 0, 0, 0]
    assert p.P.toarray().tolist() == np.pad([[2, 1], [1, 4]], (0, 4)).tolist()
    assert (p.A.toarray().tolist(), p.b.tolist()) == ([[1, 0, 0, 1, 0, 0]], [1])
    assert p.G.toarray().tolist() == [
        [2, 0, 0, 0, 1, 0],
        [0, 3, 0, 0, 0, 1],
        [0, 0, 1, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
    ]
    assert (p.h_lower.tolist(), p.h.tolist()) == ([1, -1, 2, 1], [4, INF, 3, 2])
    assert (p.lb.tolist(), p.ub.tolist()) == ([0, -1, 2, -INF, -INF, 0], [4, INF, 2, INF, INF, INF])


def test_a_maximum_is_reported_in_the_files_own_sense(tmp_path):
    p = read(tmp_path, SAMPLE)
    a, b = np.linalg.solve([[2, 1], [1, 4]], [1.5, -2.5])
    assert fastpdip.solve(p).objective == pytest.approx(7 + (1.5 * a - 2.5 * b) / 2)


def test_a_negative_upper_bound_frees_an_unset_lower_one(tmp_path):
    with pytest.warns(UserWarning, match="'a' has a negative upper bound"):
        assert read(tmp_path, SAMPLE.replace("a         4.0", "a         -4.0")).lb[0] == -INF


@pytest.mark.parametrize(
    ("old", "new", "words", "upper"),
    [
        ("QUADOBJ", " UP bnd a 3\nQUADOBJ", "line 34: 'a' already has that bound", [3, INF]),
        ("QUADOBJ", " UP bnd g 5\nQUADOBJ", "line 34: the column 'g' is not in COLUMNS", [4, 5]),
        ("ENDATA", "ENDATA\nBOUNDS\n UP bnd a 3", "BOUNDS comes after ENDATA", [4, INF]),
        (" G  more", "USERCUTS\n G  more\nROWS", "USERCUTS are hints", [4, INF]),
    ],
)
def test_where_writers_disagree_there_is_a_warning(tmp_path, old, new, words, upper):
    with pytest.warns(UserWarning, match=words):
        assert read(tmp_path, SAMPLE.replace(old, new)).ub[[0, -1]].tolist() == upper


def test_a_long_read_draws_a_bar_only_at_a_terminal(tmp_path, capsys, monkeypatch):
    content = SAMPLE + "* padding\n" * 200_000
    clock = itertools.count()
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    read(tmp_path, content)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    read(tmp_path, content)
    assert "parsing:" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5 ", "1,5 ", "line 13: '1,5' is not a number; write a decimal point"),
        ("1.5 ", "nan ", "line 13: 'nan' is not a number"),
        ("d         even", "d         odd ", "line 17: the row 'odd' is not in ROWS"),
        (
            "    d  ",
            "    M1        'MARKER'                 'INTORG'\n    d  ",
            "line 17: the integer marker 'M1'",
        ),
        ("PL bnd", "BV bnd", "line 33: the bound BV makes 'f' binary"),
        ("PL bnd", "XX bnd", "line 33: the bound type"),
        (" G  more", " G  less", "line 9: the row 'less' is declared twice"),
        ("e         less      1.0", "e less 1 less 2", "line 18: repeats an entry of line 18"),
        ("QUADOBJ", "QMATRIX", "line 36: this entry has no mirror image"),
        (
            "ENDATA",
            "    b         a         -1.0\nENDATA",
            "line 38: .* QUADOBJ takes one triangle",
        ),
        ("QUADOBJ", "QSECTION less", "'less' has limits on both sides"),
        ("QUADOBJ", "QCMATRIX less", "no mirror image; QCMATRIX takes both triangles"),
        ("RANGES", "RANGE", "line 24: 'RANGE' is not a section"),
        ("ENDATA\n", "", "ends without ENDATA"),
    ],
)
def test_a_bad_file_gets_the_line_and_the_cause(tmp_path, old, new, words):
    with pytest.raises(ValueError, match=f"p.qps: .*{words}"):
        read(tmp_path, SAMPLE.replace(old, new))


@pytest.mark.parametrize("section", ["ROWS", "COLUMNS", "RHS", "BOUNDS"])
def test_a_line_with_only_a_card_number(tmp_path, section):
    with pytest.raises(ValueError, match="p.qps: line "):
        read(tmp_path, SAMPLE.replace(f"{section}\n", f"{section}\n{'0010':>80}\n"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(at=st.integers(0, len(SAMPLE)), cut=st.integers(0, 40), added=st.binary(max_size=4))
def test_damage_gives_a_problem_or_a_value_error(tmp_path_factory, at, cut, added):
    content = SAMPLE.encode()
    try:
        outcome = repr(
            read(tmp_path_factory.getbasetemp(), content[:at] + added + content[at + cut :])
        )
    except ValueError as error:
        outcome = str(error)
    assert outcome.startswith("QP(") or "p.qps: " in outcome


def highs_reading(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def assert_same_as_highs(problem, highs):
    model = highs.getModel()
    lp, n, sign = model.lp_, len(problem.q), -1 if problem.maximize else 1
    assert (lp.sense_ == highspy.ObjSense.kMaximize) == problem.maximize
    rows = sp.csc_matrix(
        (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (lp.num_row_, n)
    ).toarray()
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    half = model.hessian_
    half = (
        sp.csc_matrix((half.value_, half.index_, half.start_), (n, n)).toarray()
        if half.dim_
        else np.zeros((n, n))
    )
    equal = lower == upper
    pairs = [
        (sign * problem.q, lp.col_cost_),
        (sign * problem.constant, lp.offset_),
        (problem.lb, lp.col_lower_),
        (problem.ub, lp.col_upper_),
        (sign * np.tril(judge.dense(problem.P)), np.tril(half)),
        (judge.dense(problem.A), rows[equal]),
        (problem.b, upper[equal]),
        (judge.dense(problem.G), rows[~equal]),
        (problem.h_lower, lower[~equal]),
        (problem.h, upper[~equal]),
    ]
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-9)


def assert_round_trips(problem, tmp_path):
    fastpdip.write(problem, tmp_path / "ours.mps")
    highs = highs_reading(tmp_path / "ours.mps")
    assert_same_as_highs(problem, highs)
    highs.writeModel(str(tmp_path / "theirs.mps"))
    assert_same_as_highs(
        fastpdip.read(tmp_path / "theirs.mps"), highs_reading(tmp_path / "theirs.mps")
    )


@pytest.mark.filterwarnings("ignore:line .* is not in COLUMNS")
@pytest.mark.parametrize("seed", range(5))
def test_round_trips_with_highs(tmp_path, seed):
    fastpdip.write(planted.general(np.random.default_rng(seed), 9).problem, tmp_path / "first.qps")
    assert_round_trips(fastpdip.read(tmp_path / "first.qps"), tmp_path)
    assert_round_trips(read(tmp_path, SAMPLE), tmp_path)


@pytest.mark.filterwarnings("ignore:line .* is not in COLUMNS")  # HiGHS's empty columns
@pytest.mark.filterwarnings("ignore:.*cannot hold every label")
def test_the_public_files_read_as_highs_reads_them(tmp_path):
    for path in data.files("qps", "*.QPS", 1):
        (tmp_path / "copy.mps").write_bytes(path.read_bytes())
        # DPKLO1's RHS set has the name of a row, and HiGHS takes it for that row.
        if path.stem != "DPKLO1":
            assert_same_as_highs(fastpdip.read(path), highs_reading(tmp_path / "copy.mps"))
        assert_round_trips(fastpdip.read(path), tmp_path)


def test_the_two_triangles_of_a_qsection_are_added(tmp_path):
    with pytest.warns(UserWarning, match="both triangles, which are added"):
        problem = read(tmp_path, SAMPLE.replace("QUADOBJ", "QSECTION profit\n b a -1"))
    assert problem.P[0, 1] == 2 * read(tmp_path, SAMPLE).P[0, 1]


@pytest.mark.parametrize(
    ("old", "new"),
    [("OBJSENSE", "OBJSEN"), ("ROWS", "REFROW\n less\nROWS"), ("RHS\n", " f $ a note\nRHS\n")],
)
def test_sections_and_comments_that_change_nothing(tmp_path, old, new):
    changed, plain = read(tmp_path, SAMPLE.replace(old, new, 1)), read(tmp_path, SAMPLE)
    assert changed.maximize
    assert changed.q.tolist() == plain.q.tolist()
