"""Results as KML, with a folder for each kind of feature."""

from html import escape
from typing import Any

from netwright.formats.exports import contents
from netwright.formats.exports.features import SITES, features_of
from netwright.formats.maps.systems import WGS84
from netwright.formats.text.markup import legal
from solvers.model.result import Result
from solvers.model.streets import DROP, JUNCTION

# KML writes a colour as alpha, blue, green and red.
_STYLES = "".join(
    f'<Style id="{name}"><LineStyle><color>{colour}</color><width>{width}</width></LineStyle>'
    "</Style>"
    for name, colour, width in (("line", "ffb27200", 4), (DROP, "ff009fe6", 2))
)


def _text(value: Any) -> str:
    return escape(legal(str(value).lower() if isinstance(value, bool) else str(value)))


def _data(fields: dict[str, Any]) -> str:
    each = (f'<Data name="{_text(n)}"><value>{_text(v)}</value></Data>' for n, v in fields.items())
    return f"<ExtendedData>{''.join(each)}</ExtendedData>"


def write(result: Result) -> bytes:
    fields = contents.summary(result) | contents.remarks(result)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_text(result.instance.name)}</name>{_STYLES}{_data(fields)}",
    ]
    for own in features_of(result, WGS84):
        lines.append(f"<Folder><name>{own.kind.title()}s</name>")
        for shape, fields in zip(own.shapes(), contents.records(own.attributes)):
            if own.kind == SITES and fields.get(JUNCTION) is True:
                continue  # Pins at every junction would bury the map.
            tag = "Point" if own.kind == SITES else "LineString"
            name = fields["id"] if own.kind == SITES else f"{fields['source']} – {fields['target']}"
            style = f"<styleUrl>#{DROP if fields.get(DROP) is True else 'line'}</styleUrl>"
            positions = " ".join(f"{x:.8f},{y:.8f}" for x, y in shape or ())
            geometry = f"<{tag}><coordinates>{positions}</coordinates></{tag}>" * bool(shape)
            lines.append(
                f"<Placemark><name>{_text(name)}</name>{style}{_data(fields)}{geometry}</Placemark>"
            )
        lines.append("</Folder>")
    return "\n".join([*lines, "</Document></kml>\n"]).encode()
