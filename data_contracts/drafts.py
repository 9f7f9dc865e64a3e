"""Files that appear whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def written_aside(target: Path, draft: Path | None = None, read_only: bool = False) -> Iterator[Path]:
    """Gives a path to write to, which takes the target's place in one step if the block ends well.

    The usual draft is hidden, so that it is never taken for an input, and is beside the target, on the same disk.
    """
    draft = draft or target.with_name(f".{target.name}.part")
    draft.parent.mkdir(parents=True, exist_ok=True)
    try:
        _remove(draft)
        yield draft
        if read_only:
            draft.chmod(0o444)
        try:
            draft.replace(target)
        except PermissionError:
            if not (read_only and target.is_file()):
                raise
            _replace_read_only(draft, target)
    finally:
        with suppress(OSError):
            _remove(draft)


def _replace_read_only(draft: Path, target: Path) -> None:
    """Windows neither replaces nor removes a file that is marked read-only."""
    target.chmod(0o644)
    try:
        draft.replace(target)
    finally:
        target.chmod(0o444)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        path.chmod(0o644)
        path.unlink()
