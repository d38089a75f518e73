"""A reader process. Each request is answered by messages of which the last is of kind "end"."""

import sys
import traceback
from collections.abc import Iterator
from dataclasses import replace

from db import packing
from db.records import Facts
from netwright.formats.choices import AmbiguousError
from netwright.formats.source import Upload
from netwright.runs.messages import Message, receive, send
from netwright.runs.processes import become_worker
from netwright.uploads.drafts import Drafts, outlined
from netwright.uploads.excerpts import excerpt
from netwright.uploads.outline import Request
from solvers.errors import InputError
from solvers.model.instance import Instance

_MOST_ALTERNATIVES = 6


def _outline(drafts: Drafts, request: Request) -> Iterator[Message]:
    """The sheets, the outcome, and then each option with its own outcome."""
    options = None
    try:
        layouts = drafts.layouts(request)
        yield Message("sheets", {"sheets": outlined(layouts)})
        yield _glimpse(drafts.instance(request, layouts))
    except AmbiguousError as error:
        options = error.options
        yield Message("outcome", {"message": error.question})
    except InputError as error:
        yield Message("outcome", {"message": str(error)})
    for option in (options or ())[:_MOST_ALTERNATIVES]:
        yield Message("option", {"label": option.label, "choices": option.choices.to_data()})
        try:
            yield _glimpse(
                drafts.instance(replace(request, choices=request.choices | option.choices))
            )
        except AmbiguousError as error:
            yield Message("outcome", {"message": f"Another question follows. {error.question}"})
        except InputError as error:
            yield Message("outcome", {"message": str(error)})


def _glimpse(instance: Instance) -> Message:
    packed = packing.pack_instance(excerpt(instance))
    return Message("outcome", {"facts": Facts.of(instance)}, packed)


def _answers(drafts: Drafts, message: Message) -> Iterator[Message]:
    request = Request.from_data(message.fields)
    try:
        if message.kind == "contents":
            yield Message("contents", drafts.contents(request)._asdict())
        elif message.kind == "outline":
            yield from _outline(drafts, request)
        else:
            instance = drafts.instance(request)
            yield Message("packed", Facts.of(instance)._asdict(), packing.pack_instance(instance))
    except InputError as error:
        yield Message("refused", {"error": str(error)})
    except MemoryError:
        yield Message("exhausted", {})
    except Exception as error:
        traceback.print_exc()
        yield Message("refused", {"error": f"Reading broke, which is a bug in Netwright: {error}"})


def main() -> None:
    outward = become_worker(int(sys.argv[1]))
    uploads: list[Upload] = []
    drafts = Drafts(uploads)
    while (message := receive(sys.stdin.buffer)) is not None:
        if message.kind == "file":
            uploads = [
                *uploads[: message.fields["position"]],
                Upload(message.fields["name"], message.payload),
            ]
            drafts = Drafts(uploads)
            continue
        for answer in _answers(drafts, message):
            send(outward, answer)
        send(outward, Message("end", {}))


if __name__ == "__main__":
    main()
