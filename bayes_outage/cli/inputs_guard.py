"""Keeping a command from writing over a file that it was given."""

from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from bayes_outage.errors import InputError

# Besides NAME.csv and NAME_DETAIL.csv.
_ALSO_WRITES = {"fit": ["rates.csv"], "check": ["counts.csv"]}


def guard_inputs(command: str, values: Mapping[str, Any]) -> None:
    """Refuse, before any work, an input that lies in the output folder under a result's name."""
    folder = values.get("out") or values.get("folder")
    if folder is None or not folder.is_dir():
        return
    patterns = [f"{command}.csv", f"{command}_*.csv", *_ALSO_WRITES.get(command, [])]
    results = [path for path in folder.iterdir() if any(fnmatch(path.name, p) for p in patterns)]
    for value in values.values():
        for path in value if isinstance(value, list | tuple) else [value]:
            given = isinstance(path, Path) and path.is_file()
            if given and any(result.is_file() and result.samefile(path) for result in results):
                raise InputError(
                    f"The results could overwrite the input {path}. Rename it, or choose another "
                    "--out."
                )
