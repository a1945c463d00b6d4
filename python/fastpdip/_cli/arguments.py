"""The command line's grammar. The flags for settings derive from the C++ list."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any, NoReturn

from fastpdip import _core

_TRUTHS = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
    "auto": None,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _truth(text: str) -> bool | None:
    if text.lower() not in _TRUTHS:
        raise argparse.ArgumentTypeError(f"must be true, false or auto, not {text!r}")
    return _TRUTHS[text.lower()]


def _add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", argument_default=argparse.SUPPRESS)
    for name, kind, meaning in _core.describe_settings():
        flag = name.replace("_", "-")
        if kind == "bool":
            group.add_argument(f"--{flag}", action="store_true", help=meaning)
        elif "bool" in kind:
            group.add_argument(
                f"--{flag}",
                type=_truth,
                nargs="?",
                const=True,
                metavar="true|false|auto",
                help=meaning,
            )
            group.add_argument(
                f"--no-{flag}", dest=name, action="store_false", help=f"--{flag} false"
            )
        elif "double" in kind or "int" in kind:
            is_real = "double" in kind
            group.add_argument(
                f"--{flag}",
                type=float if is_real else int,
                metavar="X" if is_real else "N",
                help=meaning,
            )
        else:
            group.add_argument(f"--{flag}", metavar="NAME", help=meaning)


def settings_of(arguments: argparse.Namespace) -> dict[str, Any]:
    settings = {
        name: getattr(arguments, name)
        for name, _, _ in _core.describe_settings()
        if name in arguments
    }
    _core.check_settings(settings)
    return settings


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fastpdip",
        description="A fast interior-point solver for convex quadratic programs.",
        epilog="Exit status: 0 for optimal, 1 for any other status, 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"fastpdip {_core.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
        )

    _add_settings(command("demo", "solve an example with 1000 variables and print its iterations"))

    solve = command("solve", "solve the problem in a file")
    solve.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help=".qps, .mps, .lp or .cbf (perhaps .gz), .mat or .npz",
    )
    solve.add_argument("--relax", action="store_true", help="read integer variables as continuous")
    solve.add_argument(
        "--json", action="store_true", help="print the whole result as one JSON object"
    )
    solve.add_argument(
        "--out", type=Path, metavar="FILE", help="save the result as .json or .npz, or x as .csv"
    )
    solve.add_argument(
        "--explain",
        action="store_true",
        help="list each limit with its price, or the limits that clash, or the missing bounds",
    )
    _add_settings(solve)

    generate = command("generate", "write a random simplex problem")
    generate.add_argument("-n", "--n", type=int, default=1000, help="variables (default 1000)")
    generate.add_argument("-k", "--k", type=int, help="simplices (default n / 5)")
    generate.add_argument("--density", type=float, default=0.4, help="of Q (default 0.4)")
    generate.add_argument("--seed", type=int, default=0, help="default 0")
    generate.add_argument(
        "-o", "--out", type=Path, required=True, metavar="FILE", help=".npz, .mat, .qps or .qps.gz"
    )

    experiments = command("experiments", "run the founding report's experiments")
    experiments.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="scalability, constraints, density or convergence (default all)",
    )
    experiments.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="for results, tables and plots; a run there resumes",
    )
    experiments.add_argument(
        "--repeats",
        type=int,
        metavar="N",
        help="problems at each point (default 20; 2 with --quick)",
    )
    experiments.add_argument(
        "--quick", action="store_true", help="small grids, for a run of seconds"
    )
    experiments.add_argument(
        "--reference",
        default="piqp",
        metavar="NAME",
        help="piqp (dense; the default), or a solver that qpsolvers has",
    )
    experiments.add_argument("--format", choices=("png", "svg"), default="png", help="of the plots")
    return parser
