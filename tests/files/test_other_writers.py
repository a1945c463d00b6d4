"""MPS and LP files as PuLP, HiGHS and GLPK write them, and as people type them."""

import csv
import gzip
import shutil
import subprocess
import warnings
from contextlib import nullcontext
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest

import fastpdip
from support import planted

DIALECTS = Path(__file__).with_name("dialects")
EXPECTED = list(csv.DictReader((DIALECTS / "expected.csv").read_text().splitlines()))
TYPED = """\\ a comment
Maximize
 profit: 3 x + 2 y + [ - 2 x^2 - 2 x * y - 2 y ^ 2 ] / 2 + 5
Subject To
 room: x + y <= 4
Lazy Constraints
 gap: x - y <= 0
Bounds
 y free
End
"""


def optimum(path):
    return fastpdip.solve(fastpdip.read(path)).objective


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["name"])
def test_each_dialect(row):
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        assert optimum(DIALECTS / row["name"]) == pytest.approx(float(row["objective"]))
    assert [row["warning"] in str(doubt.message) for doubt in doubts] == [True] * bool(
        row["warning"]
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.filterwarnings("ignore:.*written by PuLP 4")
@pytest.mark.parametrize("with_objsense", [False, True])
@pytest.mark.parametrize(("sense", "best"), [(pulp.LpMaximize, -2), (pulp.LpMinimize, -20)])
def test_pulp(tmp_path, sense, best, with_objsense):
    model = pulp.LpProblem("plan", sense)
    x, y = model.add_variable("a long name", 0, 3), model.add_variable("y", None, -2.5)
    model += x + 2 * y
    model += x - y <= 10
    model.writeMPS(str(tmp_path / "p.mps"), with_objsense=with_objsense)
    model.writeLP(str(tmp_path / "p.lp"))
    assert [optimum(tmp_path / name) for name in ("p.mps", "p.lp")] == pytest.approx([best] * 2)


@pytest.mark.parametrize(
    ("opening", "cost", "best", "is_negated"),
    [
        ("*SENSE:Maximize", "2.000000000000e+00", 6, False),
        ("*SENSE:Maximize", "2.000000000000e-01", 0.6, False),
        ("*SENSE:Maximize", "2e0", 6, False),
        ("*SENSE:Maximize", "-2.000000000000e0", 6, True),
        ("*SENSE:Maximize", "-2.000000000000e-1", 0.6, True),
        ("*SENSE:Minimize", "-2.000000000000e0", -6, False),
        ("*SENSE:Maximize\nOBJSENSE\n MAX", "2.000000000000e0", 6, False),
    ],
)
def test_only_pulp_4_negates_what_it_maximises(tmp_path, opening, cost, best, is_negated):
    (tmp_path / "p.mps").write_text(
        f"{opening}\nNAME\nROWS\n N c\nCOLUMNS\n x c {cost}\nBOUNDS\n UP b x 3\nENDATA\n"
    )
    with pytest.warns(UserWarning, match="PuLP 4") if is_negated else nullcontext():
        assert optimum(tmp_path / "p.mps") == pytest.approx(best)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK's glpsol")
@pytest.mark.filterwarnings("ignore:GLPK does not write whether")
@pytest.mark.parametrize("flag", ["--wmps", "--wfreemps", "--wlp"])
def test_glpk(tmp_path, flag):
    (tmp_path / "in.mps").write_text(
        "NAME\nROWS\n N c\n L r\nCOLUMNS\n x c -1 r 1\n empty r 0\nRHS\n b r 4 c 7\n"
        "RANGES\n g r 2\nBOUNDS\n UP b empty 2\nENDATA\n"
    )
    out = tmp_path / ("out.lp" if flag == "--wlp" else "out.mps")
    command = ["glpsol", "--freemps", tmp_path / "in.mps", flag, out]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "3.000000000e+00" in log
    assert optimum(out) == pytest.approx(3)


@pytest.mark.parametrize("seed", range(5))
def test_an_lp_file_from_highs(tmp_path, seed):
    problem = planted.general(np.random.default_rng(seed), 9).problem
    fastpdip.write(problem, tmp_path / "p.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "p.mps"))
    highs.writeModel(str(tmp_path / "p.lp"))
    assert optimum(tmp_path / "p.lp") == pytest.approx(fastpdip.solve(problem).objective, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.lp", TYPED.encode()),
        ("P.LP", TYPED.replace("\n", "\r\n").encode("utf-16")),
        ("p.lp.gz", gzip.compress(TYPED.encode("utf-8-sig"))),
    ],
    ids=["plain", "notepad", "gzip"],
)
def test_a_typed_lp_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    result = fastpdip.solve(fastpdip.read(tmp_path / name))
    assert result.to_pandas().to_dict() == pytest.approx({"x": 5 / 6, "y": 5 / 6})
    assert result.objective == pytest.approx(5 + 25 / 12)


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", "\r"), ("3 x", "3\u00a0x"), ("x + y", "x\u00a0+ y"), ("x + y", "x\u200b + \ufeffy")],
)
def test_line_ends_and_wide_spaces_in_an_lp_file(tmp_path, old, new):
    (tmp_path / "plain.lp").write_text(TYPED)
    (tmp_path / "other.lp").write_bytes(TYPED.replace(old, new).encode())
    assert fastpdip.read(tmp_path / "other.lp").names == ["x", "y"]
    assert optimum(tmp_path / "other.lp") == optimum(tmp_path / "plain.lp")
