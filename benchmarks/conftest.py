"""Times checked answers, and reports each peer's time as a ratio to fastpdip's."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

TIMES = defaultdict(dict)  # the best seconds, by problem and then by solver
SUITES = {}  # of each problem
NOTES = []


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=0, help="of the generated problems")
    parser.addoption("--ratios", metavar="FILE", help="add the best times to this JSON file")


@pytest.fixture(scope="session")
def seed(request):
    return request.config.getoption("--seed")


@pytest.fixture(scope="session")
def times():
    return TIMES


@pytest.fixture(scope="session")
def note():
    """Adds a line to the summary, for what is counted and not timed."""
    return NOTES.append


@pytest.fixture
def timed(benchmark, request):
    def measure(problem, solver, call, is_right, once=False):
        benchmark.group = problem
        answer = benchmark.pedantic(call) if once else benchmark(call)
        assert is_right(answer)
        if benchmark.stats:
            SUITES[problem] = request.path.stem.removeprefix("test_")
            TIMES[problem][solver] = benchmark.stats.stats.min
        return answer

    return measure


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("best times, and ratios to fastpdip")
    for problem, solvers in TIMES.items():
        own = solvers.get("fastpdip", float("nan"))
        others = (
            f"{name} {seconds / own:.3g}x"
            for name, seconds in solvers.items()
            if name != "fastpdip"
        )
        terminalreporter.line(f"{problem}: fastpdip {1e3 * own:.4g} ms; {', '.join(others)}")
    for line in NOTES:
        terminalreporter.line(line)
    if path := config.getoption("--ratios"):
        save(Path(path))


def save(path):
    """What this run has measured replaces its earlier figures. A note begins with its subject."""
    old = json.loads(path.read_text()) if path.exists() else {}
    notes = {line.partition(":")[0]: line for line in old.get("notes", []) + NOTES}
    saved = {
        "times": old.get("times", {}) | TIMES,
        "suites": old.get("suites", {}) | SUITES,
        "notes": list(notes.values()),
    }
    path.write_text(json.dumps(saved, indent=1) + "\n")
