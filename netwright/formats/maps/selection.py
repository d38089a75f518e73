"""Which layers are the lines and which the points, all in one coordinate system."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netwright.formats.choices import AmbiguousError, Choices, Option
from netwright.formats.maps import systems
from netwright.formats.maps.files.cells import Coded, repeated
from netwright.formats.maps.files.shapes import LINE, POINT, POLYGON
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.options import NO_POINTS, StreetOptions
from netwright.formats.maps.systems import PLANE, WGS84, System
from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.provenance import Doubt, LeftOut, TableRecord
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import DEMANDS, SITES, UNUSED
from netwright.formats.tables.parse.cells import Cells
from netwright.formats.text import collector
from solvers.errors import InputError
from solvers.model.instance import near_match
from solvers.runtime.arrays import Flags, Floats

_STREETS = re.compile(r"street|road|highway|stra(ss|ß)e|route|edge|line|trench|rue|calle", re.I)
# In square metres. Among other features, larger polygons are districts and no buildings.
_LARGEST_PLOT = 10_000
_DEGREE = 111_195


class Selection(NamedTuple):
    """`demands` are lines that were given as pairs to connect."""

    lines: Layer | None
    points: list[Layer]
    demands: list[Layer]
    unused: list[TableRecord]


def using(label: str, **streets: str) -> Option:
    return Option(label, Choices(streets={k.replace("_", "-"): v for k, v in streets.items()}))


def name_of(layer: Layer, layers: Sequence[Layer]) -> str:
    """What `--lines` and `--points` call it."""
    mixed = any(x.place == layer.place and x.kind == POINT for x in layers)
    return f"{layer.title} polygons" if mixed and layer.kind == POLYGON else layer.title


@collector.paused()
def select(books: Sequence[Book], choices: Choices, has_sites: bool) -> Selection:
    """`has_sites` says that a table places some sites."""
    options = StreetOptions.of(choices.streets)
    given = {x: x.copy() for book in books for x in book.layers}
    _settle_systems(list(given.values()), options)
    demands = [x for x in given.values() if x.role == DEMANDS and x.kind == LINE]
    layers = [x for x in given.values() if x.role != DEMANDS]
    extracts = [book.extract for book in books if book.extract is not None]
    # A bare kind names no tag: "cycleway" would bring cycleway=track, which is no track.
    tags = [*choices.columns.values()]
    tags += [rate.kind.partition(":")[0] for rate in options.rates if ":" in rate.kind]
    tags += [kind.partition("=")[0] for kind in options.exclude if "=" in kind]

    drawn = [x for x in layers if x.kind == LINE and x.role != SITES]
    lines, line_tags = _called(options.lines, drawn, layers, "lines", bool(extracts))
    lines = lines if options.lines else _usual_lines(drawn)
    for extract in extracts if line_tags or not lines else ():
        if (layer := extract.lines(line_tags, tags)) is not None:
            lines.append(layer)
        elif line_tags or not options.points:
            tag = all_quoted(line_tags or ["highway"], "or")
            raise InputError(f"{extract.name}: no way is tagged {tag}.")

    placed = [x for x in layers if x.kind != LINE]
    wanted = [name for name in options.points if name != NO_POINTS]
    points, point_tags = _called(wanted, placed, layers, "points", bool(extracts))
    if options.points:
        points += [x for x in placed if x.role == SITES and x not in points and not points]
    else:
        points = _usual_points(placed, layers, lines, has_sites or bool(options.lines), has_sites)
    relations = choices.assume.get("relations")
    points += [e.points(tag, tags, relations) for e in extracts for tag in point_tags]
    if extracts and lines and not (points or has_sites or options.points):
        text = f"{extracts[0].name}: only the streets were read, and no points to connect."
        option = using("Connect the buildings", points="building")
        lines[0].doubts.append(Doubt(text, (), (option, using("There are none", points=NO_POINTS))))

    used = {(x.place, x.title, x.kind) for x in (*lines, *points)}
    unused = [
        TableRecord(f"{x.place} ({x.kind}s)", name_of(x, layers), UNUSED, x.size)
        for x in layers
        if (x.place, x.title, x.kind) not in used
    ]
    if not (lines or points or has_sites):
        raise InputError("The map has no lines, and no points were chosen.")
    _share_a_system([*lines, *points], bool(lines))
    merged = _without(_merged(lines), options.exclude) if lines else None
    return Selection(merged, points, demands, unused)


def _called(
    names: Sequence[str], fitting: list[Layer], layers: list[Layer], noun: str, tagged: bool
) -> tuple[list[Layer], list[str]]:
    """The layers that have these names, and the other names, which are tags."""
    found, rest = [], []
    known = [name_of(layer, layers) for layer in fitting]
    for name in names:
        own = [x for x, title in zip(fitting, known) if name.casefold() == title.casefold()]
        own = own or [x for x in fitting if name.casefold() == x.file.casefold()]
        if not own and not tagged:
            others = f" Those that have are {all_quoted(known)}." if known else ""
            hint = near_match(name, known) or others
            raise InputError(f"There is no layer {quoted(name)} with {noun}.{hint}")
        found += [layer for layer in own if layer not in found]
        rest += [] if own else [name]
    return found, rest


def _by_file(layers: Sequence[Layer]) -> Iterator[list[Layer]]:
    for file in dict.fromkeys(layer.file for layer in layers):
        yield [layer for layer in layers if layer.file == file]


def _is_drawing(layer: Layer) -> bool:
    """People sort one drawing into folders. The layers of a database are separate things."""
    return layer.row_noun == "placemark"


def _usual_lines(layers: list[Layer]) -> list[Layer]:
    chosen = []
    for own in _by_file(layers):
        likely = [layer for layer in own if _STREETS.search(layer.title)]
        if len(own) == 1 or _is_drawing(own[0]):
            chosen += own
        elif len(likely) == 1:
            others = [layer.title for layer in own if layer is not likely[0]]
            text = f"{own[0].file}: the lines are those of {quoted(likely[0].title)}"
            options = [using(f"Use {quoted(x.title)}", lines=x.title) for x in (*likely, *own)]
            text += f", not of {all_quoted(others, 'or')}."
            likely[0].doubts.append(Doubt(text, (), tuple({o.label: o for o in options}.values())))
            chosen += likely
        else:
            raise AmbiguousError(
                f"{own[0].file} has several layers of lines.",
                [using(f"The streets are {quoted(x.title)}", lines=x.title) for x in own],
            )
    return chosen


def _usual_points(
    placed: list[Layer], layers: list[Layer], lines: list[Layer], quietly: bool, has_sites: bool
) -> list[Layer]:
    """`quietly` makes several layers to choose from a warning, and no refusal."""
    chosen = []
    elsewhere = has_sites or any(layer.role == SITES for layer in placed)
    for own in _by_file(placed):
        own = [x for layer in own if (x := _less_outlines(layer, layers, lines + own)).size]
        large = [layer for layer in own if layer.size > 1]
        streets = next((x for x in lines if own and x.file == own[0].file), None)
        options = [
            using(f"Connect {quoted(n)}", points=n) for n in (name_of(x, layers) for x in own)
        ]
        if streets is not None and elsewhere and not streets.textual:
            titles = all_quoted(layer.title for layer in own)
            streets.notes.append(f"{streets.file}: the points are in another file, not {titles}.")
        elif len(large) < 2 or _is_drawing(own[0]) or own[0].textual:
            chosen += own
        elif streets is not None and quietly:
            text = f"{streets.file} has several layers of points or polygons, and none is used."
            none = using("There are no points", points=NO_POINTS)
            streets.doubts.append(Doubt(text, (), (*options, none)))
        else:
            question = f"{own[0].file} has several layers of points or polygons."
            options += [using("Use only the lines", points=NO_POINTS)] * bool(lines)
            raise AmbiguousError(question, options)
    return chosen


def _less_outlines(layer: Layer, layers: list[Layer], used: list[Layer]) -> Layer:
    """Polygons among other features are left out, with a warning, but for plots beside lines."""
    beside = [x for x in used if x.file == layer.file and x.kind != POLYGON]
    if layer.areas is None or not beside or layer.system is None:
        return layer
    if layer.place != beside[0].place and layer.size > 1:
        return layer
    plots = layer.areas * _square_metres(layer.system, layer.positions) < _LARGEST_PLOT
    plots &= any(x.kind == LINE for x in used)
    if plots.all():
        return layer
    outlines = layer.features[~plots]
    found = f"{counted(outlines.size, 'polygon')} left out, from {layer.row_noun} {outlines[0]}"
    names = [name_of(x, layers) for x in (*beside, layer) if x.kind != LINE]
    option = using("Use their centroids", points=";".join(names))
    beside[0].doubts.append(Doubt(f"{layer.place}: {found}.", (), (option,)))
    kept = layer.take(np.flatnonzero(plots))
    kept.left_out.append(LeftOut(outlines.size, int(outlines[0]), "a boundary"))
    return kept


def _square_metres(system: System, positions: Floats) -> float:
    """What a square of the system's unit covers near the positions."""
    if system.degrees:
        return float(_DEGREE**2 * np.cos(np.radians(np.nanmedian(positions[:, 1]))))
    stretch = systems.stretch(system, positions)
    return (1 / stretch if stretch > 0 else system.metre or 1) ** 2


def _settle_systems(layers: list[Layer], options: StreetOptions) -> None:
    """`--crs` is for layers that state no system. GeoJSON without one may stay a plane."""
    known = next((layer for layer in layers if layer.system not in (None, PLANE)), None)
    for layer in layers:
        if layer.system is None or (layer.system == PLANE and options.crs):
            layer.system = systems.chosen(options.crs) if options.crs else _asked(layer, known)
        if layer.system is not None and layer.system.definition and not layer.system.metre:
            layer.positions, layer.system = in_system(layer, WGS84), WGS84
            _require_degrees(layer)


def _asked(layer: Layer, known: Layer | None) -> System:
    question = f"{layer.place} does not say which coordinate system it is in"
    advice = "Give its code, such as --crs EPSG:27700."
    answers = [using("It is a plane in metres", crs="m"), using("It is a plane in feet", crs="ft")]
    in_range = not (np.abs(layer.positions) > (180, 90)).any()
    if known is not None and known.system is not None and known.system.definition:
        same = known.system.degrees == in_range
        if same and layer.textual and known.textual:
            layer.notes.append(f"{layer.place} was taken to be in {known.system.name} too.")
            return known.system
        label = f"It is in {known.system.name}, as {known.place} is"
        answers = [using(label, crs=known.system.definition)] * same
    elif layer.textual:
        text = f"{question}. Its coordinates are no degrees, and their unit is unknown. {advice}"
        layer.doubts.append(Doubt(text, ("coordinates",), tuple(answers)))
        return PLANE
    if in_range and not any(
        option.choices.streets["crs"] == WGS84.definition for option in answers
    ):
        answers.insert(0, using("It is in degrees of longitude and latitude", crs="EPSG:4326"))
    raise AmbiguousError(f"{question}. A shapefile's is in its .prj. {advice}", answers)


def _require_degrees(layer: Layer) -> None:
    for at in np.flatnonzero((np.abs(layer.positions) > (360, 90)).any(axis=1))[:1]:
        x, y = layer.positions[at]
        hint = " Are longitude and latitude swapped?" * bool(abs(x) <= 90 and abs(y) <= 180)
        raise layer.error(at, f"the position {x:g}, {y:g} is not on Earth.{hint}")


def in_system(layer: Layer, target: System) -> np.ndarray:
    assert layer.system is not None
    if not systems.convertible(layer.system, target):
        raise InputError(
            f"{layer.place} is in {layer.system.name}, and another layer is in {target.name}. "
            "Say where the plane lies, such as --crs EPSG:27700."
        )
    moved = systems.converted(layer.positions, layer.system, target)
    for at in np.flatnonzero(np.isinf(moved).any(axis=1))[:1]:
        x, y = layer.positions[at]
        raise layer.error(at, f"the position {x:g}, {y:g} is outside the area of its projection.")
    return moved


def _share_a_system(layers: list[Layer], has_lines: bool) -> None:
    """That of the lines. Points alone go to degrees, unless their plane is true to the ground."""
    target = layers[0].system if layers else None
    if target is None:
        return
    kept = all(x.textual and x.system == target for x in layers)
    projected = target.definition and not target.degrees
    if projected and not has_lines and not (kept and systems.is_true(target, layers[0].positions)):
        target = WGS84
    for layer in layers:
        if layer.system is not None and layer.system != target:
            layer.notes.append(
                f"{layer.place} is in {layer.system.name}. Distances are measured on the ground."
            )
            layer.positions, layer.system = in_system(layer, target), target


def _merged(layers: list[Layer]) -> Layer:
    """Several layers of lines as one. The attribute "layer" tells them apart."""
    if len(layers) == 1:
        return layers[0]
    whole = layers[0].copy()
    sizes = [layer.size for layer in layers]
    whole.place = " + ".join(dict.fromkeys(layer.file for layer in layers))
    whole.columns = {}
    for name in dict.fromkeys(name for layer in layers for name in layer.columns):
        cells: Cells = repeated("", 0)
        for layer in layers:
            cells = cells.followed_by(layer.columns.get(name) or repeated("", layer.size))
        whole.columns[name] = cells
    origin = Coded.of([layer.title for layer in layers]).take(np.repeat(range(len(sizes)), sizes))
    whole.columns["source_layer" if "layer" in whole.columns else "layer"] = origin
    for name in ("features", "positions", "part_sizes"):
        setattr(whole, name, np.concatenate([getattr(layer, name) for layer in layers]))
    before = np.cumsum([0, *sizes])
    whole.part_rows = np.concatenate([x.part_rows + n for x, n in zip(layers, before)])
    for name in ("notes", "doubts", "left_out"):
        setattr(whole, name, [own for layer in layers for own in getattr(layer, name)])
    whole.textual = all(layer.textual for layer in layers)
    if any(layer.node_ids is not None for layer in layers):
        if any(layer.node_ids is None for layer in layers):
            raise InputError(f"{whole.place}: take the lines from OpenStreetMap or from layers.")
        whole.node_ids = np.concatenate([x.node_ids for x in layers if x.node_ids is not None])
    return whole


def of_kind(columns: dict[str, Cells], kind: str, separator: str) -> Flags | None:
    """The rows with this value in any column, or with "COLUMN:VALUE". None if there are none."""
    name, split, value = kind.partition(separator)
    named = [cells for own, cells in columns.items() if own.casefold() == name.strip().casefold()]
    wanted = (value if split and named else kind).strip().casefold()
    found = None
    for cells in named if split and named else columns.values():
        texts, codes = cells.distinct()
        fits = np.array([text.casefold() in (wanted, f"{wanted}.0") for text in texts])
        if fits.any():
            found = fits[codes] if found is None else found | fits[codes]
    return found


def _without(lines: Layer, kinds: Sequence[str]) -> Layer:
    for kind in kinds:
        # In OpenStreetMap "service" or "private" may stand under many a tag.
        tagged = lines.node_ids is not None and "=" not in kind and "highway" in lines.columns
        dropped = of_kind(lines.columns, f"highway={kind}" if tagged else kind, "=")
        if dropped is None:
            lines.notes.append(
                f"{lines.place} has no line of the kind {quoted(kind)} to leave out."
            )
            continue
        if dropped.all():
            raise InputError(f"{lines.place}: without {all_quoted(kinds)}, no line is left.")
        left_out = LeftOut(int(dropped.sum()), int(lines.features[dropped][0]), quoted(kind))
        lines = lines.take(np.flatnonzero(~dropped))
        lines.left_out.append(left_out)
    return lines
