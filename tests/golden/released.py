"""A user's directory after runs of version 1.0.0, whose results folder has format version 1."""

import tarfile
from pathlib import Path


def unpack_released(folder):
    """Fill `folder` with config.yaml, the four tables, results/ and .snakemake/, with their times of change."""
    with tarfile.open(Path(__file__).parent / "released.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
