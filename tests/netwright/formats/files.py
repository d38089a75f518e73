"""Files made in memory."""

import io
import zipfile

import openpyxl
import pytest

from netwright import InputError
from netwright.formats import Choices, Upload, read_uploads
from netwright.formats.provenance import Provenance

LINKS = "from,to,cost\nOslo,Bergen,1200.5\nBergen,Tromsø,3\nOslo,Tromsø,4000\n"
CLEAN = [("Oslo", "Bergen", 1200.5), ("Bergen", "Tromsø", 3), ("Oslo", "Tromsø", 4000)]


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def load(content, name="links.csv", nodes=None, demands=None, **options):
    uploads = [Upload(name, encoded(content))]
    for role, more in (("nodes", nodes), ("demands", demands)):
        if more is not None:
            uploads.append(Upload(f"{role}.csv", encoded(more), role))
    return read_uploads(uploads, **options)


def refusal(content, *args, **options):
    with pytest.raises(InputError) as caught:
        load(content, *args, **options)
    return str(caught.value)


def rows(instance, table="edges", value="cost"):
    columns = getattr(instance, table)
    ends = (instance.labels[columns[end]].tolist() for end in ("source", "target"))
    return list(zip(*ends, columns[value].tolist()))


def by_site(instance, column):
    return dict(zip(instance.labels.tolist(), instance.nodes[column].tolist()))


def notes(instance):
    return " ".join(instance.notes)


def doubts(instance):
    return " ".join(doubt.text for doubt in Provenance.of(instance).doubts)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def load_all(files, **choices):
    """`files` has contents by name. The keywords are those of Choices."""
    uploads = [Upload(name, encoded(content)) for name, content in files.items()]
    return read_uploads(uploads, choices=Choices(**choices))


def flagged(instance, column):
    return instance.labels[instance.flagged(column)].tolist()


def matrix_of(instance):
    """The labels down the side and along the top, and the costs."""
    matrix, labels = instance.matrix, instance.labels
    return labels[matrix.rows].tolist(), labels[matrix.columns].tolist(), matrix.values.tolist()
