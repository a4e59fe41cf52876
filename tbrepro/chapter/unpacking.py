"""Opening the files that a downloaded notebook carries inside it."""

import atexit
import base64
import io
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from tbrepro.common.errors import InputError
from tbrepro.common.places import CARRIED_BOOKS


def unpack(files: str) -> None:
    """Make a chapter's data and helper modules ready for use. Downloaded notebooks call this by name.

    The files go to a temporary folder, which is deleted when Python exits.

    Parameters
    ----------
    files : str
        A zip archive in base 64, as the build writes it into the notebook.
    """
    folder = Path(tempfile.mkdtemp(prefix="tbrepro-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        zipfile.ZipFile(io.BytesIO(base64.b64decode(files))).extractall(folder)
    except (ValueError, zipfile.BadZipFile):
        raise InputError("the files packed in this cell are damaged; download the notebook again") from None
    CARRIED_BOOKS.append(folder)
    sys.path.append(str(folder))
