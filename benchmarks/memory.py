"""The memory that a call takes."""

import ctypes
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import fastpdip

STATUS = Path("/proc/self/status")


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", STATUS.read_text())[1])


def extra_memory(call):
    """The peak, and what is still held afterwards, in bytes."""
    if not STATUS.exists():
        pytest.skip("reads Linux's memory counters")
    ctypes.CDLL(None).malloc_trim(0)  # or freed pages would hide new ones
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    call()
    return resident("VmHWM") - before, resident("VmRSS") - before


def in_a_new_process(function, *arguments):
    """There no thread has workspace left from an earlier solve, and no earlier test still runs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def _peak_of_a_solve(problem):
    return extra_memory(lambda: fastpdip.solve(problem))[0]


def peak_of_a_first_solve(problem):
    return in_a_new_process(_peak_of_a_solve, problem)
