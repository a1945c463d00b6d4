"""`fastpdip experiments`."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from fastpdip import _experiments
from fastpdip._cli import main

NAMES = ("scalability", "constraints", "density", "convergence")


def records(folder):
    return json.loads((folder / "results.json").read_text())["results"]


def test_a_quick_run_writes_results_tables_and_plots(tmp_path, capsys):
    assert main(["experiments", "--quick", "--out", str(tmp_path)]) == 0
    assert {record["experiment"] for record in records(tmp_path)} == set(NAMES)
    for record in records(tmp_path):
        assert (
            np.shape(record["times"])
            == np.shape(record["iterations"])
            == (len(record["parameters"]), 2)
        )
        assert np.all(record["solved"])
    for name in NAMES:
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert all(
            word in (tmp_path / f"{name}.md").read_text() for word in ("PIQP dense", "slowfactor")
        )
    assert "100%" in capsys.readouterr().err


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    arguments = ["experiments", "density", "--quick", "--format", "svg", "--out", str(tmp_path)]
    generate, made = _experiments.generate, []

    def interrupted_once(*args, **keywords):
        made.append(args)
        if len(made) == 4:
            raise KeyboardInterrupt
        return generate(*args, **keywords)

    monkeypatch.setattr(_experiments, "generate", interrupted_once)
    assert main(arguments) == 130
    kept = records(tmp_path)[0]["times"][0]
    assert main(arguments) == 0
    assert (len(made), records(tmp_path)[0]["times"][0]) == (7, kept)
    assert (tmp_path / "density.svg").exists()
    assert main([each for each in arguments if each != "--quick"]) == 2


def test_results_of_every_released_version_resume(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "stored" / "results-v1.json", tmp_path / "results.json")
    first = records(tmp_path)[0]["times"][0]
    assert main(["experiments", "convergence", "--quick", "--out", str(tmp_path)]) == 0
    assert records(tmp_path)[0]["times"][0][:-1] == first


@pytest.mark.parametrize(
    ("module", "code", "words"),
    [("matplotlib.pyplot", 0, "pip install matplotlib"), ("piqp", 2, "pip install piqp")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, capsys, module, code, words):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["experiments", "convergence", "--quick", "--out", str(tmp_path)]) == code
    assert words in "".join(capsys.readouterr())
