"""The text that is being edited, its past, and its file.

Every change is on disk before the page hears of it: until saved, in a hidden folder by the file.
"""

import hashlib
import json
import os
import shutil
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from evacstream.errors import InputError, ResultError
from evacstream.files.text import decode, read_bytes
from evacstream.results.storage import write_through, writing, writing_through
from evacstream.scenario.loading import parse_toml
from evacstream.scenario.schema import FORMAT

BLANK = f"format = {FORMAT}\n"
_PAST_LETTERS = 2**26
"""In all the texts that undo can return to."""
_IDS_KEPT = 50


def journal_of(path: Path) -> Path:
    """Where a scenario's unsaved edits are."""
    file = path.resolve()
    return file.with_name(f".{file.name}.editor") / "unsaved.json"


class Document:
    """Open for the length of a `with` block. `start` is its text while there is no file."""

    def __init__(self, path: Path, start: str = BLANK) -> None:
        self.path, self._start = path, start
        # A link stays a link.
        self._file = path.resolve()
        self._journal = journal_of(path)
        self.folder = self._journal.parent
        self._lock = FileLock(self.folder / "lock")
        self._past: deque[str] = deque()
        self._future: list[str] = []
        self.done: deque[str] = deque(maxlen=_IDS_KEPT)
        """The ids of the last messages that changed it."""
        self.recovered = False
        self.text = self._saved = start
        self._digest: str | None = None
        """Of the file that the edits were made to."""
        self._newline = "\n"

    def __enter__(self) -> Self:
        self._read()
        self.text = self._saved
        try:
            self.folder.mkdir(exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{self.path} is open in another editor; use or end that one"
            ) from None
        except OSError as error:
            raise ResultError(
                f"cannot write beside {self.path}: {error.strerror}; copy it to a folder of yours"
            ) from None
        if self._journal.exists():
            try:
                self._recover()
            except BaseException:
                self._lock.release()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()
        with suppress(OSError):
            (self.folder / "lock").unlink(missing_ok=True)
            self.folder.rmdir()

    @property
    def has_edits(self) -> bool:
        return self.text != self._saved

    @property
    def is_on_disk(self) -> bool:
        return self._digest is not None

    @property
    def steps(self) -> tuple[int, int]:
        """How many can be undone, and redone."""
        return len(self._past), len(self._future)

    def is_outdated(self) -> bool:
        """Whether the file has changed since it was read. One that is gone can be written again."""
        return _digest(self._content()) not in (None, self._digest)

    def change(self, text: str, message: str = "") -> None:
        if text != self.text:
            before = self.text
            self._take(text, message)
            self._past.append(before)
            self._future.clear()
            while len(self._past) > 1 and sum(map(len, self._past)) > _PAST_LETTERS:
                self._past.popleft()

    def step(self, back: bool, message: str = "") -> None:
        source, target = (self._past, self._future) if back else (self._future, self._past)
        if source:
            before = self.text
            self._take(source[-1], message)
            source.pop()
            target.append(before)

    def reload(self) -> None:
        """Takes the file as it now is. Undo brings the edits back."""
        self._read()
        self.change(self._saved)
        self._take(self._saved, "")

    def follow(self) -> None:
        """Takes the file as it now is, if that loses no edit. Undo does not go behind it."""
        if not self.has_edits and self.is_outdated():
            self.reload()
            self._past.clear()

    def save(self) -> None:
        if self._file.exists() and not os.access(self._file, os.W_OK):
            raise ResultError(f"{self.path} is read-only; download your version instead")
        content = self.text.replace("\n", self._newline).encode()
        with writing(self._file) as draft:
            draft.write_bytes(content)
            write_through(draft)
            if self.is_outdated():
                raise ResultError(f"{self.path} has changed on disk, so it was not overwritten")
            if self._file.exists():
                shutil.copymode(self._file, draft)
        self._saved, self._digest, self.recovered = self.text, _digest(content), False
        self._take(self.text, "")

    def _content(self) -> bytes | None:
        return read_bytes(self._file) if self._file.exists() else None

    def _read(self) -> None:
        content = self._content()
        text = self._start if content is None else decode(content, self.path)
        parse_toml(text, self.path)
        self._saved, self._digest = text, _digest(content)
        self._newline = "\r\n" if b"\r\n" in (content or b"") else "\n"

    def _take(self, text: str, message: str) -> None:
        if text == self._saved:
            self._journal.unlink(missing_ok=True)
        else:
            entry = {"text": text, "of": self._digest, "done": [*self.done, message]}
            with writing_through(self._journal) as draft:
                draft.write_text(json.dumps(entry), encoding="utf-8")
        self.text = text
        self.done.append(message)

    def _recover(self) -> None:
        try:
            entry = json.loads(read_bytes(self._journal))
            parse_toml(text := entry["text"], self._journal)
            digest, done = entry["of"], list(entry["done"])
        except (ValueError, LookupError, TypeError):
            raise InputError(
                f"{self._journal}, which holds unsaved edits, is damaged; move it away"
            ) from None
        if text != self._saved:
            self._past.append(self._saved)
            self.text, self.recovered = text, True
            self._digest = digest if self.is_on_disk else None
            self.done.extend(done)


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()
