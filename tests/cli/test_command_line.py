"""The `fastpdip` command."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fastpdip
from fastpdip._cli import main


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fastpdip.write(fastpdip.SimplexQP(np.eye(2), pd.Series({"gold": 0.0, "oil": 1.0})), "p.qps")
    return "p.qps"


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "fastpdip", *arguments], capture_output=True, text=True
    )


def test_the_demo_prints_its_table():
    done = command("demo")
    assert done.returncode == 0
    lines = [line.split() for line in done.stdout.splitlines() if line]
    assert [words[0] for words in lines].count("iter") == 3
    assert [words[:2] for words in lines[-3:]] == [
        ["PDIP-LDL", "path-following"],
        ["PDIP-GMRES", "path-following"],
        ["default", "working-set"],
    ]


def test_version_and_help():
    assert command("--version").stdout == f"fastpdip {fastpdip.__version__}\n"
    assert "--linear-solver" in command("solve", "--help").stdout


def test_solve_shows_the_files_names(file, capsys):
    assert main(["solve", file]) == 0
    assert capsys.readouterr().out.split()[-4:] == ["gold", "0.75", "oil", "0.25"]


def test_json_is_one_object_even_when_verbose(file, capsys):
    assert (
        main(
            [
                "solve",
                file,
                "--json",
                "--verbose",
                "--linear-solver",
                "gmres",
                "--no-polish",
                "--eps-rel",
                "1e-11",
            ]
        )
        == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert (record["status"], record["linear_solver"], record["names"]) == (
        "optimal",
        "gmres",
        ["gold", "oil"],
    )
    assert record["objective"] == pytest.approx(0.875)


def test_out(file):
    for name in ("r.json", "r.csv", "r.npz"):
        assert main(["solve", file, "--out", name]) == 0
    assert pd.read_json("r.json", typ="series")["x"] == pytest.approx([0.75, 0.25])
    assert pd.read_csv("r.csv", index_col="name")["value"]["oil"] == pytest.approx(0.25)
    assert np.load("r.npz")["x"] == pytest.approx([0.75, 0.25])


def test_another_status_exits_with_1_and_stays_valid_json(file, capsys):
    fastpdip.write(fastpdip.SimplexQP(np.eye(2), [0, 0], ub=0.1), file)
    assert main(["solve", file, "--json"]) == 1
    record = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (record["status"], record["objective"], len(record["certificate"]["y"])) == (
        "infeasible",
        None,
        1,
    )


def test_generate(file):
    assert main(["generate", "--n", "60", "--k", "5", "--seed", "3", "--out", "g.npz"]) == 0
    assert np.array_equal(fastpdip.read("g.npz").q, fastpdip.generate(60, 5, 0.4, seed=3).q)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve missing.qps", "missing.qps: No such file"),
        ("solve p.qps --linear-solver lu", "linear_solver: must be one of"),
        ("solve p.qps --max-iter many", "--max-iter"),
        ("solve p.qps --out r.txt", "--out"),
        ("generate --n 10 --k 9 --out g.npz", "k: is 9"),
        ("experiments speed --out results", "must be among scalability"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(file, arguments, words):
    done = command(*arguments.split())
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert words in done.stderr


def test_names_survive_a_spreadsheet_and_a_narrow_console(tmp_path, monkeypatch):
    names = ["=1+1", "+a", "-a", "@a", "\u03b1"]
    fastpdip.write(fastpdip.SimplexQP(np.eye(5), pd.Series(0.0, names)), tmp_path / "p.npz")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = command("solve", tmp_path / "p.npz", "--out", tmp_path / "x.csv")
    assert (done.returncode, r"\u03b1" in done.stdout) == (0, True)
    assert list(pd.read_csv(tmp_path / "x.csv")["name"]) == ["'=1+1", "'+a", "'-a", "'@a", "\u03b1"]


def test_explain_names_the_rows_that_clash(tmp_path, capsys):
    path = tmp_path / "p.mps"
    rows = "ROWS\n N c\n G need\n L stock\n L idle\n"
    columns = "COLUMNS\n x need 1 stock 1\n x idle 1\nRHS\n r need 5 stock 3\n r idle 9\n"
    path.write_text(f"NAME t\n{rows}{columns}ENDATA\n")
    assert main(["solve", str(path), "--explain"]) == 1
    table = [line.split() for line in capsys.readouterr().out.splitlines()[-2:]]
    assert table == [["h_lower", "need", "5", "-2"], ["h", "stock", "3", "2"]]
    main(["solve", str(path), "--explain", "--json"])
    first = json.loads(capsys.readouterr().out)["explanation"][0]
    assert (first["name"], first["price"]) == ("need", None)


def test_a_name_sends_no_commands_to_the_terminal(tmp_path, capsys):
    fastpdip.write(fastpdip.QP([[1]], pd.Series({"a\x1b[2J": 1.0})), tmp_path / "p.npz")
    main(["solve", str(tmp_path / "p.npz")])
    assert capsys.readouterr().out.splitlines()[-1].split() == [r"a\x1b[2J", "-1"]


def test_explain_says_why_it_has_no_table(file, capsys):
    assert main(["solve", file, "--explain", "--method", "path-following", "--max-iter", "1"]) == 1
    assert "--explain: a result that is max_iter has no explanation" in capsys.readouterr().err
