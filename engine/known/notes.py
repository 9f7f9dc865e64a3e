"""Remarks on the elements of an array: why one has no result, or what to know about the result it has."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Bools, Ints

LOOK_AHEAD = "look-ahead"
"""How the flag look_ahead begins, which marks a result that used what was not yet known on its day."""


class Flag(str):
    """A note for people, with a code for programs that never changes."""

    code: str

    def __new__(cls, code: str, text: str) -> "Flag":
        flag = super().__new__(cls, text)
        flag.code = code
        return flag

    def __reduce__(self) -> tuple[type["Flag"], tuple[str, str]]:
        return Flag, (self.code, str(self))


INTERPOLATED = Flag("look_ahead", f"{LOOK_AHEAD}: interpolated between reports")


def _code_of(note: str) -> str:
    """A user's own model may give plain texts, and mark its look-ahead by their start."""
    if isinstance(note, Flag):
        return note.code
    return "look_ahead" if note.startswith(LOOK_AHEAD) else "other"


class Notes:
    """Each element carries any number of short texts, in the order in which they were added."""

    def __init__(self, size: int) -> None:
        # An element's code indexes the distinct combinations, so millions of rows share a few strings.
        self._codes = np.zeros(size, np.int32)
        self._combinations: list[tuple[str, ...]] = [()]

    @classmethod
    def chosen(cls, codes: Ints, texts: Sequence[str]) -> "Notes":
        """One of `texts` for each element."""
        notes = cls(0)
        notes._codes, notes._combinations = (codes + 1).astype(np.int32), [(), *((text,) for text in texts)]
        return notes

    def add(self, where: Bools, text: str) -> None:
        """Attach `text` to the elements at which `where` is true."""
        if not where.any():
            return
        codes = self._codes[where]
        successor = np.zeros(len(self._combinations), np.int32)
        for code in np.flatnonzero(np.bincount(codes)):
            texts = self._combinations[code]
            combination = texts if text in texts else (*texts, text)
            if combination not in self._combinations:
                self._combinations.append(combination)
            successor[code] = self._combinations.index(combination)
        self._codes[where] = successor[codes]

    def extend(self, other: "Notes", where: Bools | None = None) -> None:
        """Attach the notes of `other`, element by element."""
        for code, texts in enumerate(other._combinations[1:], start=1):
            has_code = other._codes == code
            for text in texts:
                self.add(has_code if where is None else has_code & where, text)

    def take(self, rows: Ints | Bools) -> "Notes":
        """The notes of some elements, as a copy."""
        taken = Notes(0)
        taken._codes, taken._combinations = self._codes[rows], list(self._combinations)
        return taken

    @property
    def present(self) -> Bools:
        """Which elements have at least one note."""
        return self._codes > 0

    def starting_with(self, prefix: str) -> Bools:
        """Which elements have a note that starts like this."""
        return np.array([any(text.startswith(prefix) for text in texts) for texts in self._combinations])[self._codes]

    def flagged(self, code: str) -> Bools:
        """Which elements have a flag with this code."""
        codes, flags = self.encoded_flags()
        return np.array([code in each for each in flags])[codes]

    def encoded_flags(self) -> tuple[Ints, list[list[str]]]:
        """Each element's index into a list of its flags' codes, in alphabetical order and each once."""
        return self._codes, [sorted(set(map(_code_of, texts))) for texts in self._combinations]

    def encoded(self, blank: str = "ok") -> tuple[Ints, list[str]]:
        """Each element's index into a list of distinct texts."""
        return self._codes, ["; ".join(texts) or blank for texts in self._combinations]

    def texts(self, blank: str = "ok") -> list[str]:
        """Each element's notes as one string."""
        codes, labels = self.encoded(blank)
        return [labels[code] for code in codes]
