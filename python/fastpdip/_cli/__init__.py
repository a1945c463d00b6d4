"""The `fastpdip` command. Exits 0 for optimal, 1 for any other status and 2 for bad input."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import fastpdip
from fastpdip._cli import output
from fastpdip._cli.arguments import make_parser, settings_of

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    arguments = make_parser().parse_args(argv)
    command = {"demo": _demo, "solve": _solve, "generate": _generate, "experiments": _experiments}
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code = command[arguments.command](arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough; Python's own last flush must not complain either.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ImportError, MemoryError, TypeError, ValueError) as error:
        return _fail(str(error) or "out of memory")
    except KeyboardInterrupt:
        print("fastpdip: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return code


def _fail(cause: str) -> int:
    print(f"fastpdip: error: {' '.join(cause.splitlines())}", file=sys.stderr)
    return _BAD_INPUT


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"fastpdip: warning: {message}", file=sys.stderr)


def _demo(arguments: argparse.Namespace) -> int:
    problem = fastpdip.generate(1000, 200, 0.4, seed=0)
    print("min x'Qx + q'x over 200 simplices: n = 1000, density 0.4")
    runs: dict[str, dict[str, Any]] = {
        "PDIP-LDL": {"method": "path-following", "linear_solver": "ldl"},
        "PDIP-GMRES": {"method": "path-following", "linear_solver": "gmres"},
        "default": {},
    }
    results = {}
    for name, own in runs.items():
        print(f"\n{name}")
        results[name] = fastpdip.solve(problem, **settings_of(arguments) | own | {"verbose": True})
    print(f"\n{'':12}{'method':16}{'iterations':>10}{'ms':>10}")
    for name, result in results.items():
        print(f"{name:12}{result.method:16}{result.iterations:10}{1e3 * result.solve_time:10.1f}")
    return int(any(result.status != "optimal" for result in results.values()))


def _solve(arguments: argparse.Namespace) -> int:
    settings = settings_of(arguments)
    if arguments.out is not None:
        output.check_name(arguments.out, arguments.file)
    problem = fastpdip.read(arguments.file, relax=arguments.relax)
    # With --json, standard output holds the one object and nothing else.
    with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        result = fastpdip.solve(problem, **settings)
    if arguments.out is not None:
        output.save(result, problem.names, arguments.out)
    can_explain = result.status in ("optimal", "infeasible", "unbounded")
    explanation = fastpdip.explain(problem, result) if arguments.explain and can_explain else None
    if arguments.explain and not can_explain:
        _show_warning(f"--explain: a result that is {result.status} has no explanation")
    if arguments.json:
        print(output.as_json(result, problem.names, explanation))
    else:
        print(output.as_text(result, problem.names))
        if explanation is not None:
            print(f"\n{explanation}")
    return int(result.status != "optimal")


def _generate(arguments: argparse.Namespace) -> int:
    k = max(arguments.n // 5, 1) if arguments.k is None else arguments.k
    problem = fastpdip.generate(arguments.n, k, arguments.density, seed=arguments.seed)
    fastpdip.write(problem, arguments.out)
    print(f"wrote {problem} to {arguments.out}")
    return 0


def _experiments(arguments: argparse.Namespace) -> int:
    from fastpdip._experiments import run

    run(
        arguments.names,
        arguments.out,
        arguments.repeats,
        arguments.quick,
        arguments.reference,
        arguments.format,
    )
    return 0
