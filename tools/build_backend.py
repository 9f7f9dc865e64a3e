"""Setuptools, with editable installs that type checkers and editors can follow.

The folders at the repository's root install as one package, which setuptools arranges with an import hook. Tools that
only read files cannot run a hook, so the install also names a folder of links in the package's shape.
"""

import base64
import hashlib
import shutil
import tomllib
import zipfile
from pathlib import Path
from typing import Any

from setuptools import build_meta

_LINKS = Path("build", "editable")
_PATH_FILE = "underkeel-links.pth"


def __getattr__(hook: str) -> Any:
    return getattr(build_meta, hook)


def build_editable(wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None) -> str:
    wheel = build_meta.build_editable(wheel_directory, config_settings, metadata_directory)
    try:
        _link_the_package()
    except OSError:  # Windows allows links only in developer mode. The hook still serves Python itself.
        shutil.rmtree(_LINKS, ignore_errors=True)
    else:
        _add_to_wheel(Path(wheel_directory, wheel), _PATH_FILE, f"{_LINKS.resolve()}\n".encode())
    return wheel


def _link_the_package() -> None:
    folders = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
    targets = [path for path in Path(folders.pop("underkeel")).iterdir() if path.is_file()]
    shutil.rmtree(_LINKS, ignore_errors=True)
    (_LINKS / "underkeel").mkdir(parents=True)
    for target in (*targets, *map(Path, folders.values())):
        (_LINKS / "underkeel" / target.name).symlink_to(target.resolve(), target.is_dir())


def _add_to_wheel(wheel: Path, name: str, content: bytes) -> None:
    with zipfile.ZipFile(wheel) as old:
        files = {each: old.read(each) for each in old.namelist()}
    (record,) = (each for each in files if each.endswith(".dist-info/RECORD"))
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    files[record] += f"{name},sha256={digest},{len(content)}\n".encode()
    with zipfile.ZipFile(wheel, "w") as new:
        for each, data in {name: content, **files}.items():
            new.writestr(each, data)
