"""Failures that a user can mend. Their text is the whole message: it is shown without a traceback."""


class UnderkeelError(Exception):
    """Something is wrong outside the program; the text says what, and what to do."""


class InputError(UnderkeelError):
    """A settings file or an input table that cannot be used as it stands. Trying again will not help."""


class UsageError(InputError, ValueError):
    """Arguments that are out of range or do not go together, whatever the project holds."""


class TransientError(UnderkeelError):
    """Something that may well work on a second try."""


class WarehouseError(UnderkeelError):
    """The warehouse cannot be opened, read or written."""


class BusyError(WarehouseError):
    """Another process held the project or its warehouse for longer than we were told to wait."""


class StorageError(WarehouseError, TransientError):
    """The disk or the memory under the warehouse failed it."""
