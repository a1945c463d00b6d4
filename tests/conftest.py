"""The C++ library is built and tested in the background, while the Python tests run."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from support.builds import install_library, run


def needs_library(test):
    return "installed" in test.fixturenames


def pytest_collection_modifyitems(items):
    items.sort(key=needs_library)


@pytest.fixture(scope="session", autouse=True)
def background(request, tmp_path_factory):
    """The futures of the installed library and of the C++ tests' report, if a test needs them."""
    with ThreadPoolExecutor(max_workers=1) as pool:
        jobs = SimpleNamespace()
        if any(map(needs_library, request.session.items)):
            jobs.library = pool.submit(install_library, tmp_path_factory.mktemp("installed"))
            jobs.report = pool.submit(
                lambda: run("ctest", "--verbose", "-j2", cwd=jobs.library.result().build)
            )
        yield jobs
        pool.shutdown(cancel_futures=True)


@pytest.fixture(scope="session")
def installed(background):
    return background.library.result()
