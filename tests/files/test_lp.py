"""The grammar of LP files."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import fastpdip

GUROBI = """\\ Model transport
\\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 ship[0,a-b] + 2 x(1,-2) - bin + 5 Constant + [ - 2 ship[0,a-b] ^2
   - 2 ship[0,a-b] * x(1,-2) - 2 x(1,-2) ^2 ] / 2
Subject To
 supply[0]: ship[0,a-b] + x(1,-2) <= 4
 bin: 1e-13 bin >= 1e-13
 disc: - bin + [ ship[0,a-b] ^2 ] <= 900
Lazy Constraints 2
 gap: ship[0,a-b] - x(1,-2) <= 0
Bounds
 x(1,-2) free
 -infinity <= bin <= 7
 Constant = 1
Generals
Semi-continuous
End
"""


def read(folder, text, **options):
    (folder / "p.lp").write_bytes(text.encode() if isinstance(text, str) else text)
    return fastpdip.read(folder / "p.lp", **options)


@pytest.mark.filterwarnings("error")
def test_a_file_in_gurobis_manner(tmp_path):
    problem = read(tmp_path, GUROBI)
    assert problem.names == ["ship[0,a-b]", "x(1,-2)", "bin", "Constant"]
    result = fastpdip.solve(problem)
    assert result.x == pytest.approx([5 / 6, 5 / 6, 1, 1])
    assert result.objective == pytest.approx(4 + 25 / 12)


@pytest.mark.parametrize(
    ("row", "entries", "low", "high"),
    [
        ("2x+3y=<4", [2, 3], -np.inf, 4),
        ("c: x - - y + x > -1e+1", [2, 1], -10, np.inf),
        ("-1 <= 2 * x\n + .5 y <= +3.", [2, 0.5], -1, 3),
        ("c: 5 >= x + 1 >= 2", [1, 0], 1, 4),
        ("c: 2 <= y", [0, 1], 2, np.inf),
        ("c: >= -1e30", [0, 0], -np.inf, np.inf),
    ],
)
def test_the_ways_to_write_a_row(tmp_path, row, entries, low, high):
    p = read(tmp_path, f"min x + y\nst\n{row}\nend")
    assert (p.G.toarray()[0].tolist(), p.h_lower[0], p.h[0]) == (entries, low, high)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<= 4", "<= 4 bin", "line 7: expected the end of the line"),
        ("<= 4", "<= 4,5", "line 7: '4,5' is not a number; write a decimal point"),
        ("<= 4", "<= nan", "line 7: expected a number"),
        ("<= 4", "<> 4", "line 7: '<>' is not a comparison"),
        ("<= 4", "= 1 -> bin <= 2", "line 7: indicator constraints"),
        ("bin: 1e-13", "bin: 0 <= 1e-13", "line 8: a range must be"),
        ("bin: 1e-13", "bin: 1e999", "line 8: a coefficient is infinite"),
        ("bin: 1e-13 bin", "bin: \u2212bin", "line 8: .* is no name"),
        ("bin: 1e-13 bin", "bin: 2 (bin + Constant)", "line 8: '.bin' is no name"),
        ("5 Constant", "5 Constant;", "line 4: 'Constant;' is no name"),
        ("] / 2", "]", "line 5: .*followed by / 2"),
        ("^2 ] <= 900", "^3 ] <= 900", "line 9: .*must be a square"),
        ("^2 ] <= 900", "^2 ] >= 900", "'disc' is not convex"),
        ("Maximize", "Maximize multi-objectives", "several objectives are not supported"),
        ("Maximize", "max:", "line 3: expected Minimize or Maximize"),
        ("Generals", "Generals\n bin", "'bin' is integer"),
        ("Generals", "Generals\n Constant", "line 17: 'Constant' is integer"),
        ("Generals", "SOS\n s: S1:: bin:1", "line 16: special ordered sets"),
        ("Generals", "General Constraints\n g: bin = ABS ( Constant )", "general constraints"),
        ("Generals", "PWLObj\n Constant: (0, 0) (1, 1)", "piecewise-linear"),
        ("End", " Constant\nEnd", "semi-continuous variables"),
        ("End", "", "expected End, but the file ends"),
        ("End", "End\nBounds\n bin <= 1", "expected nothing after End"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(tmp_path, old, new, words):
    with pytest.raises(ValueError, match=f"p.lp: .*{words}"):
        read(tmp_path, GUROBI.replace(old, new))


def test_a_relaxed_binary_keeps_its_tighter_bound(tmp_path):
    p = read(tmp_path, "min x + y\nbounds\n x <= 0.5\n y free\nbinary x y\nend", relax=True)
    assert (p.lb.tolist(), p.ub.tolist()) == ([0, 0], [0.5, 1])


def spelt(rng, terms):
    """A sum, with line breaks and spaces wherever they may be."""
    spaces = [" ", "  ", "\t", " \\ a comment\n "]
    return "".join(
        f"{rng.choice(spaces)}{'+-'[value < 0]}{rng.choice(['', ' '])}{abs(value)!r} {name}"
        for value, name in terms
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_round_trip(tmp_path, seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 9, 2)
    names = [
        rng.choice(["x%d", "f[a-b,%d]", "y(%d,-1)", "e%d", "caf\xe9_%d"]) % j for j in range(n)
    ]
    G = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-20, 20, (m, n)) * (rng.random((m, n)) < 0.6)
    F, q = rng.normal(size=(n, n)), rng.normal(size=n)
    P = np.triu(F @ F.T) + np.triu(F @ F.T, 1).T
    (low, high), (lb, ub) = (np.sort(rng.normal(size=(2, count)), axis=0) for count in (m, n))
    for side, infinity in (low, -np.inf), (high, np.inf), (lb, -np.inf), (ub, np.inf):
        side[rng.random(len(side)) < 0.4] = infinity
    products = [(float(P[i, j]), f"{names[i]} * {names[j]}") for i, j in np.ndindex(n, n)]
    lines = [
        "Minimize",
        f" cost: {spelt(rng, zip(q.tolist(), names))} + [{spelt(rng, products)} ]/2",
    ]
    lines.append(rng.choice(["Subject To", "s.t.", "SUCH THAT"]))
    for i, row in enumerate(G.tolist()):
        lines.append(f" r{i}: {low[i]} <= {spelt(rng, zip(row, names))} <= {high[i]}")
    lines += ["Bounds", *(f" {lb[j]} <= {names[j]} <= {ub[j]}" for j in range(n)), "End"]
    back = read(tmp_path, rng.choice(["\n", "\r\n"]).join(lines))
    assert back.names == names
    for key, value in {
        "P": P,
        "q": q,
        "G": G,
        "h_lower": low,
        "h": high,
        "lb": lb,
        "ub": ub,
    }.items():
        found = getattr(back, key)
        assert np.array_equal(found.toarray() if sp.issparse(found) else found, value), key


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(GUROBI)), st.integers(0, 12), st.text("+-*^[]/:<=\\\n 0e.x", max_size=4))
def test_a_damaged_file_reads_or_gets_a_message(tmp_path_factory, at, cut, added):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = repr(
                read(tmp_path_factory.getbasetemp(), GUROBI[:at] + added + GUROBI[at + cut :])
            )
        except ValueError as error:
            outcome = str(error)
    assert outcome.startswith("QP(") or "p.lp: " in outcome
