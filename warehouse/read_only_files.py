"""The local disk as a file system that can only be read."""

import glob
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fsspec import AbstractFileSystem

from .user_files import PREFIX


class ReadOnlyFiles(AbstractFileSystem):
    """Built on the abstract class, whose ways to move, remove and make things do nothing, not on the local one."""

    protocol = PREFIX.removesuffix("://")

    def _open(self, path: str, mode: str = "rb", *_: Any, **__: Any) -> Any:
        if mode != "rb":
            raise PermissionError(f"{path} cannot be written: `underkeel sql` only reads.")
        return _local(path).open("rb")

    def glob(self, path: str, *_: Any, **__: Any) -> list[str]:
        local = _local(path)
        if local.is_file():
            return [str(local)]
        matches = glob.glob(str(local), recursive=True)  # noqa: PTH207 - Path.glob takes no absolute pattern.
        return sorted(match for match in matches if Path(match).is_file())

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        local = _local(path)
        return {"name": path, "size": local.stat().st_size, "type": "directory" if local.is_dir() else "file"}

    def modified(self, path: str) -> datetime:
        return datetime.fromtimestamp(_local(path).stat().st_mtime, UTC)


def _local(path: str) -> Path:
    return Path(path.removeprefix(PREFIX).removeprefix("file://")).expanduser()
