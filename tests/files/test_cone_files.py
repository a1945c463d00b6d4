"""One problem in each format that holds cones: min -3x - 4y with x^2 + y^2 <= 25."""

import struct

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import fastpdip

HEAD = """NAME ball
ROWS
 N cost
 L ball
COLUMNS
 x cost -3
 y cost -4
"""
SQUARES = " x x 1\n y y 1\n"
CBF = """# a ball
VER
3

OBJSENSE
MIN

VAR
2 1
F 2

CON
3 1
Q 3

OBJACOORD
2
0 -3.0
1 -4.0

ACOORD
2
1 0 1.0
2 1 1.0

BCOORD
1
0 5.0
"""
TEXTS = {
    "qcmatrix.mps": f"{HEAD}RHS\n r ball 25\nQCMATRIX ball\n{SQUARES}ENDATA\n",
    "row-qsection.mps": f"{HEAD}RHS\n r ball 12.5\nQSECTION ball\n{SQUARES}ENDATA\n",
    "concave.mps": HEAD.replace(" L ", " G ")
    + "RHS\n r ball -25\nQCMATRIX ball\n x x -1\n y y -1\nENDATA\n",
    "linear-part.mps": f"{HEAD} t ball -1\nBOUNDS\n UP b t 25\nQCMATRIX ball\n{SQUARES}ENDATA\n",
    "squares.mps": f"{HEAD} t cost 0\nBOUNDS\n UP b t 5\nQCMATRIX ball\n{SQUARES} t t -1\nENDATA\n",
    "product.mps": f"{HEAD} u cost 0\n v cost 0\nBOUNDS\n UP b u 25\n UP b v 1\n"
    f"QCMATRIX ball\n{SQUARES} u v -0.5\n v u -0.5\nENDATA\n",
    "csection.mps": f"{HEAD} t cost 0\nBOUNDS\n UP b t 5\n"
    "CSECTION k 0.0 QUAD\n t\n x\n y\nENDATA\n",
    "rotated.mps": f"{HEAD} u cost 0\n v cost 0\nBOUNDS\n UP b u 12.5\n UP b v 1\n"
    "CSECTION k 0.0 RQUAD\n u\n v\n x\n y\nENDATA\n",
    "ball.cbf": CBF,
    "rotated.cbf": CBF.replace("3 1\nQ 3", "4 1\nQR 4")
    .replace("1 0 1.0\n2 1", "2 0 1.0\n3 1")
    .replace("1\n0 5.0", "2\n0 12.5\n1 1"),
    "windows.cbf": "\ufeff" + CBF.replace("\n", "\r\n"),
}  # fmt: skip
SEDUMI = {"A": sp.csc_matrix([[1.0, 0, 0]]), "b": 5.0, "c": [0.0, -3, -4], "K": {"q": 3.0}}


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_bytes(text.encode())
    return fastpdip.read(tmp_path / name, **options)


@pytest.mark.parametrize("name", TEXTS)
def test_each_text_format(tmp_path, name):
    result = fastpdip.solve(read(tmp_path, name, TEXTS[name]))
    assert result.objective == pytest.approx(-25)
    assert result.x[:2] == pytest.approx([3, 4], abs=1e-6)


def test_a_maximisation(tmp_path):
    text = CBF.replace("MIN", "MAX").replace(" -", " ") + "\nOBJBCOORD\n1.5\n"
    assert fastpdip.solve(read(tmp_path, "p.cbf", text)).objective == pytest.approx(26.5)


@pytest.mark.parametrize(
    "variables",
    [
        SEDUMI,
        {"At": SEDUMI["A"].T, "b": 5.0, "c": SEDUMI["c"], "K": {"f": 0, "l": 0, "q": 3, "s": []}},
        {"A": np.eye(2, 4), "b": [12.5, 1], "c": [0, 0, -3, -4], "K": {"r": 4}},
        {"A": [[1, 1, 0, 0]], "b": 5, "c": [0, 0, -3, -4], "K": {"l": 1, "q": 3}},
    ],
)
def test_sedumis_layout(tmp_path, variables):
    scipy.io.savemat(tmp_path / "p.mat", variables)
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.mat")).x[-2:] == pytest.approx([3, 4])


def element(kind, content):
    return struct.pack(">II", kind, len(content)) + content + bytes(-len(content) % 8)


def big_endian_array(name, kind, shape, *parts):
    """A MATLAB 5 array: its class, dimensions and name, and then its parts."""
    head = element(6, struct.pack(">II", kind, 1)) + element(5, struct.pack(">ii", *shape))
    return element(14, head + element(1, name) + b"".join(parts))


def test_a_big_endian_file(tmp_path):
    def doubles(*values):
        return element(9, np.array(values, ">f8").tobytes())

    def integers(*values):
        return element(5, np.array(values, ">i4").tobytes())

    sizes = big_endian_array(b"", 6, (1, 1), doubles(3))
    (tmp_path / "p.mat").write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(124)
        + b"\x01\x00MI"
        + big_endian_array(b"A", 5, (1, 3), integers(0), integers(0, 1, 1, 1), doubles(1))
        + big_endian_array(b"b", 6, (1, 1), doubles(5))
        + big_endian_array(b"c", 6, (3, 1), doubles(0, -3, -4))
        + big_endian_array(b"K", 2, (1, 1), integers(2), element(1, b"q\0"), sizes)
    )
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.mat")).x == pytest.approx([5, 3, 4])


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("qcmatrix.mps", "y y 1", "y y -1", "'ball' is not convex"),
        ("squares.mps", "UP b t 5", "FR b t", "'ball' is not convex"),
        ("csection.mps", "QUAD", "PEXP", "line .*PEXP"),
        ("ball.cbf", "Q 3", "SVECPSD 3", "line 14: the cone 'SVECPSD' is not supported"),
        ("ball.cbf", "Q 3", "EXP 4", "'EXP' is supported with three members, not 4"),
        ("ball.cbf", "Q 3", "@0:POW 3", "POWCONES must come before"),
        ("ball.cbf", "Q 3", "Q 2", "add up to 2, not 3"),
        ("ball.cbf", "2 1 1.0", "2 2 1.0", "line 24: '2' is not a whole number under 2"),
        ("ball.cbf", "2 1 1.0", "1 0 1.0", "repeats an entry"),
        ("ball.cbf", "0 5.0\n", "", "cut short"),
        ("ball.cbf", "CON\n", "PSDCON\n", "semidefinite cones are not supported"),
    ],
)
def test_a_bad_file_gets_its_cause(tmp_path, name, old, new, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, name, TEXTS[name].replace(old, new))


def test_a_semidefinite_block_is_refused(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", SEDUMI | {"K": {"q": 2, "s": 1}})
    with pytest.raises(ValueError, match="K.s: semidefinite"):
        fastpdip.read(tmp_path / "p.mat")


@pytest.mark.parametrize(
    ("name", "text", "objective"),
    [
        ("p.cbf", CBF + "INT\n1\n0\n", -25),
        ("p.mps", HEAD + "BOUNDS\n BV b x\n UI b y 2\nENDATA\n", -11),
        ("p.lp", "Minimize\n -3 x\nSubject To\n 2 x <= 1\nBinary\n x\nEnd\n", -1.5),
    ],
)
def test_integers_are_refused_or_relaxed(tmp_path, name, text, objective):
    with pytest.raises(ValueError, match="relax=True"):
        read(tmp_path, name, text)
    relaxed = read(tmp_path, name, text, relax=True)
    assert fastpdip.solve(relaxed).objective == pytest.approx(objective)


@pytest.mark.parametrize(
    ("cone", "fixed", "least"),
    [
        ("EXP", (2, 3), 2 * np.exp(1.5)),
        ("EXP*", (2, -3), 3 * np.exp(-2 / 3 - 1)),
        ("@1:POW", (2, 3), 3**4 / 2**3),
        ("@1:POW*", (3, 2), 0.25 * 2**4 / 4**3),
    ],
)
def test_exponential_and_power_cones_and_their_duals(tmp_path, cone, fixed, least):
    """The least first member, with the other two fixed."""
    table = "POW*CONES" if "*" in cone else "POWCONES"
    text = (
        f"VER\n3\n{table}\n2 5\n3\n1\n1\n1\n2\n2.0\n6.0\nVAR\n3 1\n{cone} 3\nCON\n2 1\nL= 2\n"
        f"OBJACOORD\n1\n0 1\nACOORD\n2\n0 1 -1\n1 2 -1\nBCOORD\n2\n0 {fixed[0]}\n1 {fixed[1]}\n"
    )
    assert fastpdip.solve(read(tmp_path, "p.cbf", text)).objective == pytest.approx(least, rel=1e-9)
    if "@" in cone:
        with pytest.raises(ValueError, match="two positive weights"):
            read(tmp_path, "p.cbf", text.replace("@1", "@0"))
