"""The `uptake` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from uptake import __version__
from uptake._errors import UptakeError, error_line
from uptake.datasets.registry import DATASETS
from uptake.planning.environment import in_ascii_locale

_COMMANDS = {
    "demo": "run the default methods on a small simulated network",
    "download": "fetch a public data set's files, as they were published",
    "init": "look at your files and write config.yaml",
    "check": "check the config and the data, and say how large the run will be",
    "run": "evaluate the methods on past weeks and write the report",
    "forecast": "forecast the first week after the data end",
    "catalogue": "backtest and forecast every item at once",
}
_WITHOUT_SNAKEMAKE = ("download", "init", "check")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="uptake",
        description="Who in this social network adopts next?",
        epilog="With your own files: uptake init FILES, then uptake check, then uptake run, forecast or catalogue.",
    )
    parser.add_argument("--version", action="version", version=f"uptake {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        runs = name not in _WITHOUT_SNAKEMAKE
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            epilog="Targets and any other arguments go to Snakemake, such as -n for a dry run." if runs else None,
            allow_abbrev=False,
        )
        if name == "download":
            command.add_argument("dataset", choices=DATASETS, metavar="DATASET", help=", ".join(DATASETS))
            command.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help="default: the data set's name")
            command.add_argument("--source", help="the path or address of a copy, in place of the pinned address")
            continue
        if name == "init":
            command.add_argument("files", nargs="+", type=Path, metavar="FILE", help="your tables, or their folder")
            continue
        command.set_defaults(configfile=[], week=None, profile=None)
        if name != "demo":
            command.add_argument(
                "--configfile",
                "--configfiles",
                action="extend",
                nargs="+",
                metavar="FILE",
                help="the config (default: config.yaml); `replication`, `public`, `catalogues` and `shops` are shipped",
            )
        if name == "check":
            command.add_argument("--json", action="store_true", help="print the findings as one JSON document")
            command.epilog = "The exit status is 0 if a run can start, 3 if a finding is open, and 1 on an error."
        if runs:
            command.add_argument("-c", "--cores", metavar="N", help="cores to use (default: all)")
            command.add_argument("--profile", help="slurm, cluster-generic or the folder of a Snakemake profile")
            command.add_argument("--verbose", action="store_true", help="show Snakemake's output, not a progress bar")
        if name == "run":
            command.add_argument("--week", type=int, metavar="W", help="evaluate only the prediction of week W")
    return parser


def _dispatch(arguments: Sequence[str] | None) -> int:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command in _WITHOUT_SNAKEMAKE and rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    # Each command imports its own libraries, so that --help is instant.
    if options.command == "download":
        from uptake.cli.download import download

        return download(options.dataset, options.folder or Path(options.dataset), options.source)
    if options.command == "init":
        from uptake.cli.init import init

        return init(options.files)
    if options.command == "check":
        from uptake.cli.check import check, check_as_json

        return (check_as_json if options.json else check)(options.configfile)
    from uptake.cli.launch import launch

    return launch(options, rest)


def _allow_any_text() -> None:
    """Whatever the locale, a name or an id must not stop the command."""
    if in_ascii_locale() and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # this process is the command's own
        _allow_any_text()
    try:
        sys.exit(_dispatch(arguments))
    except (UptakeError, OSError) as error:
        sys.exit(error_line(error))
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        sys.exit(130)
