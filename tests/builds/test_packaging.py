"""Each way to install runs the demo in a clean environment."""

import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.builds import copy_of_sources, run

pytestmark = [pytest.mark.builds, pytest.mark.other_builds]

# What is packed does not depend on the optimiser, which would triple the time.
UNOPTIMISED = {"SKBUILD_CMAKE_BUILD_TYPE": "None"}


def demo_after_installing(requirement, folder):
    run(sys.executable, "-m", "venv", folder / "clean")
    scripts = folder / "clean" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", requirement, **UNOPTIMISED)
    return run(scripts / "fastpdip", "demo", cwd=folder).splitlines()[-1]


def demo_from_a_wheel_of_the_sdist(folder):
    run(
        sys.executable,
        "-m",
        "build",
        "--outdir",
        folder / "dist",
        copy_of_sources(folder),
        **UNOPTIMISED,
    )
    (wheel,) = (folder / "dist").glob("*.whl")
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(wheel).namelist()}
    assert {"py.typed", "_core.pyi", "Eigen.txt", "LICENSE"} <= names
    assert not any(name.endswith((".a", ".hpp")) for name in names)
    if sys.platform == "linux":
        run("auditwheel", "repair", wheel, cwd=folder)
        (wheel,) = (folder / "wheelhouse").glob("*manylinux*.whl")
    return demo_after_installing(wheel, folder)


def demo_from_git(folder):
    source = copy_of_sources(folder)
    for command in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.com commit -m all",
    ):
        run("git", *command.split(), cwd=source)
    return demo_after_installing(f"git+{source.as_uri()}", folder)


@pytest.fixture(scope="module")
def demos(tmp_path_factory):
    """Side by side, since pip leaves all but one core idle."""
    ways = {"wheel": demo_from_a_wheel_of_the_sdist, "git": demo_from_git}
    with ThreadPoolExecutor() as pool:
        return {name: pool.submit(way, tmp_path_factory.mktemp(name)) for name, way in ways.items()}


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs(demos, way):
    assert demos[way].result().startswith("default")
