"""The C++ tests, and a host project built each way."""

import json
import platform
import shutil

import pytest

import fastpdip
from support.builds import ROOT, code_blocks, copy_of_sources, run

pytestmark = pytest.mark.builds

NATIVE = "-march=native" if platform.machine() == "x86_64" else ""


def consume(folder, app, project=ROOT / "tests/builds/consumer", **options):
    """Builds and runs the host. Returns what it printed, and its compile command."""
    options |= {"APP": app, "CMAKE_EXPORT_COMPILE_COMMANDS": "ON"}
    run(
        "cmake",
        "-S",
        project,
        "-B",
        folder,
        "-GNinja",
        *(f"-D{name}={value}" for name, value in options.items()),
    )
    run("cmake", "--build", folder)
    commands = json.loads((folder / "compile_commands.json").read_text())
    return run(folder / "app"), next(
        each["command"] for each in commands if each["file"] == str(app)
    )


@pytest.mark.parametrize("listing", [0, 1], ids=["simplex", "general"])
def test_find_package_from_a_host_with_other_instruction_sets(installed, tmp_path, listing):
    assert (installed.eigen / "COPYING.MPL2").exists()
    (tmp_path / "app.cpp").write_text(code_blocks(ROOT / "docs/cpp.md", "cpp")[listing])
    (tmp_path / "CMakeLists.txt").write_text(*code_blocks(ROOT / "docs/cpp.md", "cmake"))
    output, _ = consume(
        tmp_path / "build",
        tmp_path / "app.cpp",
        tmp_path,
        CMAKE_PREFIX_PATH=installed.prefix,
        CMAKE_CXX_FLAGS=NATIVE,
    )
    assert [line.split()[0] for line in output.splitlines()] == ["optimal"] * 3


@pytest.mark.other_builds
def test_a_host_that_asks_for_an_earlier_version(installed, tmp_path):
    example = ROOT / "cpp/examples/portfolio.cpp"
    output, _ = consume(tmp_path, example, WAY="find_package", CMAKE_PREFIX_PATH=installed.prefix)
    assert [line.split()[0] for line in output.splitlines()] == ["optimal:"] * 2


@pytest.mark.other_builds
@pytest.mark.parametrize("flags", ["", "-DEIGEN_DEFAULT_TO_ROW_MAJOR"])
def test_what_a_larger_code_base_asks(installed, tmp_path, flags):
    output, command = consume(
        tmp_path,
        ROOT / "tests/builds/consumer/large_host.cpp",
        WAY="find_package",
        CMAKE_PREFIX_PATH=installed.prefix,
        APP_FLAGS=flags,
    )
    assert [line.split()[-1] for line in output.splitlines()] == ["ok"] * 14, output
    assert str(installed.eigen) in command


@pytest.mark.usefixtures("installed")
def test_the_cpp_tests_pass(background, capsys):
    report = background.report.result()
    with capsys.disabled():
        print("", *(line for line in report.splitlines() if " ok  " in line), sep="\n")
    assert "100% tests passed" in report


def configure(folder, *options):
    run("cmake", "-S", ROOT, "-B", folder, "-GNinja", *options)


def test_the_download_of_eigen_can_be_forbidden(tmp_path):
    with pytest.raises(AssertionError, match="FASTPDIP_FETCH_EIGEN is off"):
        configure(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON", "-DFASTPDIP_FETCH_EIGEN=OFF")
    assert not (tmp_path / "eigen").exists()


def test_a_shared_library_meets_requests_for_its_own_minor_version_only(tmp_path):
    configure(tmp_path, "-DBUILD_SHARED_LIBS=ON")
    major, minor = (int(part) for part in fastpdip.__version__.split(".")[:2])
    script = tmp_path / "ask.cmake"
    script.write_text(
        "include(fastpdipConfigVersion.cmake)\nmessage(STATUS ${PACKAGE_VERSION_COMPATIBLE})\n"
    )
    for asked, answer in (minor - 1, "FALSE"), (minor, "TRUE"), (minor + 1, "FALSE"):
        parts = {"": f"{major}.{asked}", "_MAJOR": major, "_MINOR": asked}
        request = (f"-DPACKAGE_FIND_VERSION{key}={value}" for key, value in parts.items())
        assert answer in run(
            "cmake", *request, "-DCMAKE_SIZEOF_VOID_P=8", "-P", script, cwd=tmp_path
        )


@pytest.mark.other_builds
@pytest.mark.parametrize(("way", "shared"), [("add_subdirectory", "ON"), ("FetchContent", "OFF")])
def test_embedding_uses_the_hosts_eigen_and_leaks_nothing(installed, tmp_path, way, shared):
    source, build = copy_of_sources(tmp_path), tmp_path / "build"
    if way == "FetchContent":
        source = shutil.make_archive(tmp_path / "fastpdip", "tar", source)
    example = ROOT / "cpp/examples/portfolio.cpp"
    output, command = consume(
        build,
        example,
        WAY=way,
        SOURCE=source,
        BUILD_SHARED_LIBS=shared,
        HOST_EIGEN=installed.eigen,
        APP_FLAGS=NATIVE,
    )
    assert [line.split()[0] for line in output.splitlines()] == ["optimal:"] * 2
    assert not any(flag in command for flag in ("-fno-", "-DEigen", "-mavx", "cpp/src"))
    assert not list(build.rglob("cmeel.prefix"))
    assert "Total Tests: 0" in run("ctest", "--test-dir", build, "--show-only")
