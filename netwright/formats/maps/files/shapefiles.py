"""The several files that make up one shapefile."""

from pathlib import Path, PurePosixPath

from netwright.formats.source import Source

# The files that belong to a .shp of the same name. Only the first four are read.
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_INDEXES = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".fix", ".ain", ".aih", ".shp.xml")


def beside(path: Path) -> list[Path]:
    """On disk, those that belong to a .shp, whatever their case."""
    if path.suffix.lower() != ".shp" or not path.is_file():
        return []
    names = {f"{path.stem}{suffix}".lower() for suffix in COMPANIONS}
    return sorted(file for file in path.parent.iterdir() if file.name.lower() in names)


def gathered(sources: list[Source]) -> list[Source]:
    """The parts of each shapefile become companions of its .shp."""
    mains = {s.name.lower()[:-4]: s for s in sources if s.name.lower().endswith(".shp")}
    kept = []
    for source in sources:
        name = source.name.lower()
        suffix = next((own for own in (*COMPANIONS, *_INDEXES) if name.endswith(own)), None)
        if suffix is None:
            kept.append(source)
        elif (main := mains.get(name.removesuffix(suffix))) is not None:
            main.companions[suffix] = source.data
        elif suffix in COMPANIONS:
            missing = PurePosixPath(source.name).with_suffix(".shp")
            raise source.error(f"this is a part of a shapefile, and {missing} is missing.")
        else:
            kept.append(source)
    return kept
