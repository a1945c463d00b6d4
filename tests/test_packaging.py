"""Each way to install runs the demo in a clean environment."""

import os
import sys
import zipfile

import pytest

from support.builds import copy_of_sources, run

pytestmark = pytest.mark.builds

# What is packed does not depend on the optimiser, which would triple the time.
UNOPTIMISED = {"SKBUILD_CMAKE_BUILD_TYPE": "None"}


def demo_after_installing(requirement, folder):
    run(sys.executable, "-m", "venv", folder / "clean")
    scripts = folder / "clean" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", requirement, **UNOPTIMISED)
    return run(scripts / "fastpdip", "demo", cwd=folder).splitlines()[-1]


def test_a_wheel_built_from_the_sdist(tmp_path):
    run(
        sys.executable,
        "-m",
        "build",
        "--outdir",
        tmp_path / "dist",
        copy_of_sources(tmp_path),
        **UNOPTIMISED,
    )
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(wheel).namelist()}
    assert {"py.typed", "_core.pyi", "Eigen.txt", "LICENSE"} <= names
    assert not any(name.endswith((".a", ".hpp")) for name in names)
    if sys.platform == "linux":
        run("auditwheel", "repair", wheel, cwd=tmp_path)
        (wheel,) = (tmp_path / "wheelhouse").glob("*manylinux*.whl")
    assert demo_after_installing(wheel, tmp_path).startswith("default")


def test_installing_from_git(tmp_path):
    source = copy_of_sources(tmp_path)
    for command in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.com commit -m all",
    ):
        run("git", *command.split(), cwd=source)
    assert demo_after_installing(f"git+{source.as_uri()}", tmp_path).startswith("default")
