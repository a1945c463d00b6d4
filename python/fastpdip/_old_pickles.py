"""A pickle names its classes by module, so those of 0.1 must still be found where they were."""

from __future__ import annotations

import sys

from fastpdip._input import hessians, labels
from fastpdip._problems import kinds
from fastpdip._result import batch, single
from fastpdip._solver import repeated

_MOVED_MODULES = {"_batch_result": batch, "_hessians": hessians, "_labels": labels}
_MOVED_NAMES = {
    "_problems": (kinds, ("QP", "SimplexQP")),
    "_result": (single, ("Certificate", "Iteration", "Result", "Status")),
    "_solver": (repeated, ("_rebuild",)),
}


def keep_loadable() -> None:
    for old, module in _MOVED_MODULES.items():
        sys.modules[f"fastpdip.{old}"] = module
    for old, (module, names) in _MOVED_NAMES.items():
        for name in names:
            setattr(sys.modules[f"fastpdip.{old}"], name, getattr(module, name))
