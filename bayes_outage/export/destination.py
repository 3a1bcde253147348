"""Where an export goes, and how it gets there whole without replacing a user's own file."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayes_outage.errors import InputError
from bayes_outage.results.folder import publishing, settle

MANIFEST_FORMAT = 1
SUFFIXES = (".csv", ".parquet", ".pras", ".veragrid")


def main_file(out: Path, default_name: str) -> Path:
    """`out` if it names a file of this format, and otherwise a file in the folder `out`."""
    suffix, wanted = out.suffix.lower(), Path(default_name).suffix
    if out.is_dir() or not (suffix in SUFFIXES or out.exists()):
        return out / default_name
    if suffix != wanted:
        raise InputError(
            f"{out} does not suit this format. Give --out a folder or a name that ends in "
            f"{wanted}, or choose another --format."
        )
    return out


def manifest_of(main: Path) -> Path:
    return main.with_name(f"{main.name}.manifest.json")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def publish(
    main: Path,
    writers: Mapping[str, Callable[[Path], object]],
    manifest: Mapping[str, Any],
    template: Path | None,
) -> None:
    """Write every file beside `main`, and their manifest, or none of them.

    They replace an earlier export of the same name, whose spare scenarios are then removed so
    that nobody mixes the two.
    """
    folder = main.parent
    settle(folder)
    earlier = _untouched_files(manifest_of(main))
    for path in (folder / name for name in writers):
        if _same_file(path, template):
            raise InputError(f"{path} is the template, which is never changed. Give another --out.")
        if path.is_file() and path.stat().st_size and path not in earlier:
            raise InputError(
                f"{path} exists, and is not as an export left it. Move it, or give another --out."
            )
    with publishing(folder) as staging:
        for name, write in writers.items():
            write(staging / name)
        files = {name: sha256(staging / name) for name in writers}
        content = {"bayes_outage_export": MANIFEST_FORMAT, **manifest, "files": files}
        text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
        (staging / manifest_of(main).name).write_text(text + "\n", encoding="utf-8")
    for path in earlier:
        if path.name not in writers and not _same_file(path, template):
            with suppress(OSError):
                path.unlink()


def _untouched_files(manifest: Path) -> set[Path]:
    """The files beside `manifest` that are still as it describes them."""
    try:
        listed = json.loads(manifest.read_text(encoding="utf-8"))["files"]
        beside = (path for path in manifest.parent.iterdir() if path.name in listed)
        return {path for path in beside if path.is_file() and sha256(path) == listed[path.name]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _same_file(path: Path, other: Path | None) -> bool:
    return other is not None and path.exists() and path.samefile(other)
