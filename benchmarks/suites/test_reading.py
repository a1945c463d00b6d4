"""A large QPS file, beside HiGHS's reader."""

import highspy
import pytest

import fastpdip


@pytest.fixture(scope="module")
def stored(tmp_path_factory, seed):
    problem = fastpdip.generate(2600, 520, 0.4, seed=seed).to_qp()
    path = tmp_path_factory.mktemp("reading") / "large.mps"
    fastpdip.write(problem, path)
    return problem, path, f"reading-{path.stat().st_size / 1e6:.0f}-MB"


def test_fastpdip(stored, timed):
    problem, path, name = stored
    timed(name, "fastpdip", lambda: fastpdip.read(path), lambda read: not (read.P != problem.P).nnz)


def test_highs(stored, timed):
    problem, path, name = stored

    def read():
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        return highs

    timed(name, "HiGHS", read, lambda highs: highs.getNumCol() == len(problem.q))
