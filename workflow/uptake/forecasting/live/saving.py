"""A saved model: a zip archive of NumPy's, with arrays and one JSON document. It holds no pickle."""

import io
import json
import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from uptake._errors import UptakeError
from uptake.files.formats import write_file

FORMAT = 1
_ABOUT = "uptake-model"  # the archive's first member, whose name so stands in the file's first bytes
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError, RuntimeError, OSError)


def as_bytes(content: Mapping[str, Any]) -> bytes:
    """From arrays, and values that JSON holds."""
    arrays = {name: values for name, values in content.items() if isinstance(values, np.ndarray)}
    about = {
        "format": FORMAT,
        "arrays": list(arrays),
        "plain": {name: content[name] for name in content if name not in arrays},
    }
    members: dict[str, Any] = {_ABOUT: np.frombuffer(json.dumps(about).encode(), np.uint8)} | arrays
    np.savez_compressed(stream := io.BytesIO(), allow_pickle=False, **members)
    return stream.getvalue()


def _is_ours(path: Path) -> bool:
    with path.open("rb") as stream:
        return f"{_ABOUT}.npy".encode() in stream.read(64)


def save(path: Path, content: bytes) -> None:
    if os.path.lexists(path) and not (path.is_file() and (not path.stat().st_size or _is_ours(path))):
        raise UptakeError(
            f"{path} is there already, and is no model of uptake's; move it away, or choose another name."
        )
    write_file(path, content)


def loaded(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise UptakeError(f"{path}: there is no such file; give the path to which a model was saved.")
    if not _is_ours(path):
        raise UptakeError(f"{path} is no model that uptake has saved, or is damaged; fit the model again.")
    try:
        with ZipFile(path) as archive:  # it checks each member's checksum

            def member(name: str) -> np.ndarray:
                return np.asarray(np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False))

            about = json.loads(member(_ABOUT).tobytes())
            arrays = {name: member(name) for name in about["arrays"]} if about["format"] == FORMAT else None
    except _DAMAGE:
        raise UptakeError(f"{path} is damaged or cut short; copy it anew, or fit the model again.") from None
    if arrays is None:
        raise UptakeError(
            f"{path} has the format {about['format']}, of a later uptake; upgrade, or fit the model again."
        )
    return dict(about["plain"]) | arrays
