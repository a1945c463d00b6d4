"""results.json, saved after each problem so that an interrupted run resumes."""

from __future__ import annotations

import contextlib
import importlib.metadata
import json
import os
import platform
import warnings
from pathlib import Path
from typing import Any

from fastpdip import _core
from fastpdip._experiments.grids import Experiment
from fastpdip._files.restore import check_version
from fastpdip._files.storage import atomic_file

Record = dict[str, Any]

_VERSION = 1


def _machine() -> dict[str, Any]:
    processor = platform.processor()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    return {
        "system": platform.system(),
        "architecture": platform.machine(),
        "processor": processor,
        "cores": os.cpu_count(),
    }


def _packages(reference: str) -> dict[str, str]:
    versions = {"python": platform.python_version(), "fastpdip": _core.__version__}
    for name in ("numpy", "scipy", reference.split()[0].lower()):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions


class Store:
    """One record for each experiment and method. Each measure in it is parameters x repeats."""

    def __init__(self, path: Path, quick: bool, methods: list[str]) -> None:
        self._path, self._methods = path, methods
        fresh = {"format_version": _VERSION, "quick": quick, "reference": methods[-1]}
        fresh |= {"machine": _machine(), "packages": _packages(methods[-1]), "results": []}
        self._data: dict[str, Any] = self._resumed(fresh) if path.exists() else fresh

    def _resumed(self, fresh: dict[str, Any]) -> dict[str, Any]:
        try:
            data = json.loads(self._path.read_bytes())
            if not isinstance(data, dict) or "format_version" not in data:
                raise ValueError("is not a file of fastpdip's results")
            check_version(data["format_version"], _VERSION)
            for key in ("quick", "reference"):
                if data[key] != fresh[key]:
                    raise ValueError(f"holds a run with {key} = {data[key]}")
            if any(len(record["times"]) != len(record["parameters"]) for record in data["results"]):
                raise ValueError("has times that do not match its parameters")
            moved = (data["machine"], data["packages"]) != (fresh["machine"], fresh["packages"])
        except (KeyError, TypeError, ValueError) as error:
            cause = f"lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{self._path}: {cause}; choose another --out") from None
        if moved:
            warnings.warn(
                f"{self._path} was begun with another machine or other package versions",
                stacklevel=2,
            )
        return data

    def records(self, experiment: Experiment) -> dict[str, Record]:
        return {
            record["method"]: record
            for record in self._data["results"]
            if record["experiment"] == experiment.name
        }

    def has(self, experiment: Experiment, point: int, repeat: int) -> bool:
        records = self.records(experiment)
        return bool(records) and all(
            len(record["times"][point]) > repeat for record in records.values()
        )

    def add(
        self, experiment: Experiment, point: int, repeat: int, measured: dict[str, dict[str, Any]]
    ) -> None:
        records = self.records(experiment)
        for method, values in measured.items():
            if method not in records:
                records[method] = {
                    "experiment": experiment.name,
                    "method": method,
                    "parameters": list(experiment.parameters),
                }
                self._data["results"].append(records[method])
            for key, value in values.items():
                records[method].setdefault(key, [[] for _ in experiment.points])[point][repeat:] = [
                    value
                ]
        with atomic_file(self._path) as stream:
            stream.write(json.dumps(self._data).encode())
