"""Writing files so that a failed run leaves the older ones as they were."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from boltzword.errors import InputError, printable


@contextmanager
def staged(folder: Path, what: str) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block succeeds."""
    scratch = None
    try:
        scratch = Path(tempfile.mkdtemp(prefix=".boltzword-", dir=folder))
        yield scratch
        names = os.listdir(scratch)
        if blocked := [name for name in names if (folder / name).is_dir()]:
            raise InputError(
                f"{printable(str(folder / blocked[0]))} is a folder", f"move it, or change {what}"
            )
        for name in names:
            os.replace(scratch / name, folder / name)
    except OSError as error:
        raise unwritable(folder, error, what) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def unwritable(folder: Path, error: OSError, what: str) -> InputError:
    return InputError(
        f"cannot write to {printable(str(folder))}: {error.strerror}", f"change {what}"
    )
