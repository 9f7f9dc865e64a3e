"""How close each firm and country is to default."""

from .moved import keep_importable

keep_importable()


def __getattr__(name: str) -> object:
    """Looking the version up takes longer than all the rest of this import."""
    if name == "__version__":
        from importlib.metadata import version

        return version("underkeel")
    raise AttributeError(f"module 'underkeel' has no attribute {name!r}")
