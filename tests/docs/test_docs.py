"""The code in the docs, and the examples, run."""

import re
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

from fastpdip import _core
from support.builds import ROOT, code_blocks, run

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_of_a_page(page, tmp_path):
    blocks = code_blocks(page, "python")
    assert "assert" in "".join(blocks)
    missing = [name for name in ("cvxpy", "jax", "torch") if not find_spec(name)]
    runnable = [block for block in blocks if not any(f"import {name}" in block for name in missing)]
    (tmp_path / "page.py").write_text("\n".join(runnable))
    run(sys.executable, "page.py", cwd=tmp_path, MPLBACKEND="agg")
    if runnable != blocks:
        pytest.skip(f"the rest ran, but a block needs one of {', '.join(missing)}")


def test_no_block_goes_unrun():
    """The README's commands are .ci/run's, and test_cpp.py has those of the C++ page."""
    others = {
        (page.name, kind)
        for page in PAGES
        for kind in re.findall(r"^ *```(\w+)", page.read_text(), re.MULTILINE)
        if kind not in ("python", "text")
    }
    assert others == {("README.md", "sh"), ("files.md", "sh"), ("experiments.md", "sh")} | {
        ("cpp.md", kind) for kind in ("sh", "cmake", "cpp")
    }


def test_the_command_of_the_experiments_page(tmp_path):
    (command,) = code_blocks(ROOT / "docs/experiments.md", "sh")
    run(sys.executable, "-m", *command.split(), "--quick", cwd=tmp_path)
    assert (tmp_path / "results/results.json").exists()


def test_the_commands_of_the_files_page(tmp_path):
    lines = "".join(code_blocks(ROOT / "docs/files.md", "sh")).splitlines()
    outputs = [
        run(sys.executable, "-m", *line.partition("#")[0].split(), cwd=tmp_path) for line in lines
    ]
    assert sum("optimal" in output for output in outputs) == len(lines) - 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/settings.md").read_text()
    assert [name for name, _, _ in _core.describe_settings() if f"`{name}`" not in page] == []


def example(name, folder, *arguments):
    output = run(
        sys.executable, ROOT / f"examples/{name}.py", *arguments, cwd=folder, MPLBACKEND="agg"
    )
    assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return output


def test_the_frontier_of_a_users_prices(tmp_path):
    shocks = np.random.default_rng(0).normal(1e-3, [0.05, 1e-4, 0.03], (200, 3))
    prices = pd.DataFrame(
        np.exp(shocks.cumsum(axis=0)), pd.date_range("2020", periods=200), ["oil", "bonds", "gold"]
    )
    prices.iloc[5, 0] = np.nan
    prices.to_csv(tmp_path / "prices.csv")
    assert "least risk: bonds 100%" in example("frontier", tmp_path, "prices.csv")


def test_soft_segmentation(tmp_path):
    assert "optimal" in example("segmentation", tmp_path)


def test_unmixing(tmp_path):
    alone, smoothed = map(float, re.findall(r"abundance (\S+)", example("unmixing", tmp_path)))
    assert smoothed < min(0.02, alone / 2)


def test_the_constrained_portfolio(tmp_path):
    assert re.match(r"optimal .* turnover 0.50", example("constrained_portfolio", tmp_path))


def test_the_svm(tmp_path):
    assert float(example("svm", tmp_path).split()[-1]) > 0.9


def test_the_tables_are_those_of_the_saved_benchmarks():
    assert run(sys.executable, ROOT / "benchmarks/reports/tables.py", "--check") == ""
