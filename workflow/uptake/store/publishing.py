"""Show the clean tables in `data/`."""

import os
import shutil

from uptake.files.plain import atomic
from uptake.store.folder import DATA_FILES, Folder


def publish_data(folder: Folder) -> None:
    """A link takes no space. Ingest replaces its files by renaming, so it never writes through one."""
    for name in DATA_FILES:
        with atomic(folder.data(name)) as partial:
            try:
                os.link(folder.clean / name, partial)
            except OSError:  # the file system has no hard links
                shutil.copyfile(folder.clean / name, partial)
