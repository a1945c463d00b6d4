"""`python tests/fuzz_qps.py CORPUS -max_total_time=600`: only a ValueError may come out."""

import contextlib
import sys
import warnings

import atheris

with atheris.instrument_imports(include=["fastpdip._files"]):
    from fastpdip._files import mps_reader, storage


def read(content):
    with contextlib.suppress(ValueError):
        mps_reader.parse(storage.decode(content))


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", UserWarning)
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
