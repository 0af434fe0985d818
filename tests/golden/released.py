"""The archives of what earlier releases made. README.md says what is in each."""

import tarfile
from pathlib import Path

GOLDEN = Path(__file__).parent
MARKET = GOLDEN / "market"


def unpack(archive, folder):
    """Fill `folder` with the archive's files, with their times of change."""
    with tarfile.open(GOLDEN / archive) as files:
        files.extractall(folder, filter="data")
    return folder


def names_in(archive):
    with tarfile.open(GOLDEN / archive) as files:
        return sorted(member.name for member in files if member.isfile())


def unpack_released(folder):
    """A user's directory after runs of db923bc, whose results folder has format version 1."""
    return unpack("released.tar.xz", folder)
