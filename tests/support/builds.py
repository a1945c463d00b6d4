"""Running tools outside the checkout, as a new user would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[2]


def run(*command, cwd=None, **variables):
    """The standard output. cmake and ninja are found beside this Python."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = (
        os.environ | {"PATH": path, "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count())} | variables
    )
    environment.pop("PYTHONPATH", None)
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_sources(folder):
    leftovers = shutil.ignore_patterns(
        ".*", "build", "build-*", "dist", "results", "__pycache__", "*.so"
    )
    return shutil.copytree(ROOT, folder / "source", ignore=leftovers)


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def install_library(folder):
    """A static library, built with Eigen fetched and with Python's headers out of reach."""
    source = copy_of_sources(folder)
    build, prefix = source / "build", source / "installed"
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("Eigen3", "Python", "Python3")]
    # Unoptimised code inlines nothing, so every Eigen symbol is there to clash with a host's.
    options = "-GNinja", "-DFASTPDIP_BUILD_TESTS=ON", "-DCMAKE_BUILD_TYPE=None"
    run("cmake", "-S", source, "-B", build, *options, *hidden)
    run("sh", "-c", *code_blocks(ROOT / "docs/cpp.md", "sh"), cwd=source)
    return SimpleNamespace(build=build, prefix=prefix, eigen=prefix / "include/fastpdip/eigen3")
