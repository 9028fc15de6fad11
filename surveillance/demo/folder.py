"""Makes room for the demo without touching anything that it did not write itself."""

import shutil
from pathlib import Path

from surveillance.demo.cast import PROGRAMME_FILE
from surveillance.errors import SurveillanceError

_MARKER = "SYNTHETIC.txt"
_FOLDERS = ("store", "input")
_FILES = ("surveillance.toml", PROGRAMME_FILE, "index.html")


def clear_for_demo(folder: Path) -> None:
    if (folder / _MARKER).is_file():
        for name in _FOLDERS:
            shutil.rmtree(folder / name, ignore_errors=True)
    elif taken := [name for name in (*_FOLDERS, *_FILES) if (folder / name).exists()]:
        raise SurveillanceError(f"The demo would overwrite {folder / taken[0]}. Choose another folder with --out.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARKER).write_text("All data here is synthetic. Running the demo again replaces it.\n", encoding="utf-8")
