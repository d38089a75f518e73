"""A server's few reader processes. Each keeps the files that it was last asked about."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from db import packing
from db.records import Facts
from netwright.formats.choices import Choices, Option
from netwright.runs.messages import Message
from netwright.uploads.outline import Alternative, Contents, Glimpse, Outline, Request, SheetOutline
from netwright.uploads.process import ReaderProcess
from solvers.errors import InputError

MOST_READERS = 2
IDLE_SECONDS = 600.0
# Freed memory is seldom returned, so a process that has grown past this is not used again.
_MOST_KEPT_MEGABYTES = 300


class Files(NamedTuple):
    """`key` tells them from all others. `load` gives each one's name and content."""

    key: str
    load: Callable[[], Sequence[tuple[str, bytes]]]


@dataclass(eq=False)
class _Slot:
    process: ReaderProcess | None = None
    key: str | None = None
    busy: bool = False
    timer: threading.Timer | None = None

    def empty(self) -> None:
        if self.process is not None:
            self.process.close()
        self.process = self.key = None

    @property
    def reusable(self) -> bool:
        process = self.process
        return process is not None and process.alive and process.megabytes < _MOST_KEPT_MEGABYTES


class Readers:
    """Safe to share between threads. Bad files raise InputError only from `packed`."""

    def __init__(self, memory_megabytes: int) -> None:
        self._memory_megabytes = memory_megabytes
        self._slots = [_Slot() for _ in range(MOST_READERS)]
        self._changed = threading.Condition()

    def contents(self, files: Files, request: Request) -> Contents:
        return Contents(**self._ask(files, "contents", request)[0].fields)

    def outline(self, files: Files, request: Request) -> Outline:
        answers = self._ask(files, "outline", request)
        listed = answers[0].fields.get("sheets", ())
        outcome, *others = (_outcome(each) for each in answers if each.kind == "outcome")
        options = [
            Option(each.fields["label"], Choices.from_data(each.fields["choices"]))
            for each in answers
            if each.kind == "option"
        ]
        sheets = [SheetOutline(*sheet) for sheet in listed]
        return Outline(sheets, outcome, list(map(Alternative, options, others)))

    def packed(self, files: Files, request: Request) -> tuple[bytes, Facts]:
        (answer,) = self._ask(files, "packed", request)
        return answer.payload, Facts(**answer.fields)

    def release(self, files: Files) -> None:
        """Nobody will ask about these again soon."""
        with self._changed:
            for slot in self._slots:
                if slot.key == files.key and not slot.busy:
                    slot.key = None
                    if not slot.reusable:
                        slot.empty()

    def close(self) -> None:
        for slot in self._slots:
            self._retire(slot)

    def _ask(self, files: Files, kind: str, request: Request) -> list[Message]:
        with self._slot_for(files.key) as (slot, holds):
            messages = []
            if not holds or slot.process is None or not slot.process.alive:
                if not slot.reusable:
                    if slot.process is not None:
                        slot.process.close()
                    slot.process = ReaderProcess(self._memory_megabytes)
                messages = [
                    Message("file", {"name": name, "position": position}, data)
                    for position, (name, data) in enumerate(files.load())
                ]
            assert slot.process is not None
            answers = slot.process.exchange([*messages, Message(kind, request.to_data())])
        if answers[-1].kind == "refused":
            raise InputError(answers[-1].fields["error"])
        return answers

    @contextmanager
    def _slot_for(self, key: str) -> Iterator[tuple[_Slot, bool]]:
        """The one that has these files, or else the best that is free; and which of the two."""

        def free() -> list[_Slot]:
            own = [slot for slot in self._slots if slot.key == key]
            return [slot for slot in own or self._slots if not slot.busy]

        with self._changed:
            # The slots stand in the order of their last use.
            slot = min(self._changed.wait_for(free), key=lambda s: (bool(s.key), not s.process))
            holds, slot.key, slot.busy = slot.key == key, key, True
            if slot.timer is not None:
                slot.timer.cancel()
        try:
            yield slot, holds
        except BaseException:
            slot.empty()
            raise
        finally:
            with self._changed:
                slot.busy = False
                self._slots.sort(key=lambda other: other is slot)
                slot.timer = threading.Timer(IDLE_SECONDS, self._retire, [slot])
                slot.timer.daemon = True
                slot.timer.start()
                self._changed.notify_all()

    def _retire(self, slot: _Slot) -> None:
        with self._changed:
            if not slot.busy:
                slot.empty()


def _outcome(message: Message) -> Glimpse | str:
    if "message" in message.fields:
        return str(message.fields["message"])
    return Glimpse(Facts(*message.fields["facts"]), packing.unpack_instance(message.payload))
