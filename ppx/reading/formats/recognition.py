"""Tell a file's format."""

from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.text import head_of
from ppx.reading.formats.esri import is_esri_header
from ppx.reading.formats.raw_files import header_beside
from ppx.registry import Entry, entries, lookup

_NOT_READ = {
    **dict.fromkeys((".ods", ".xlsb"), "Save it as .xlsx or CSV."),
    ".zip": "Unpack it, and name the folder.",
    ".pkl": "ppx never loads a pickle: save the array as .npy.",
    ".pickle": "ppx never loads a pickle: save the array as .npy.",
    ".ppx": "It is a saved model: use it with ppx apply.",
    **dict.fromkeys(
        (".shp", ".gpkg", ".geojson"), "It marks places: give it to --labels or --mask."
    ),
    **dict.fromkeys((".kml", ".kmz", ".gml", ".fgb"), "Save it as a GeoPackage."),
    **dict.fromkeys((".roi", ".evf"), "Export it from ENVI as XML or as a Shapefile."),
    **dict.fromkeys((".rds", ".rdata", ".spc", ".parquet"), "Export it as CSV."),
}


def format_of(path: Path) -> Entry:
    """By the first bytes where they tell, else by the suffix, else a table."""
    if path.is_dir():
        return lookup("format", "folder")
    if not path.is_file() or path.stat().st_size == 0:
        raise PpxError(f"{path.name} is empty, or is not an ordinary file.")
    formats, suffix = entries("format").values(), path.suffix.lower()
    by_suffix = [entry for entry in formats if suffix in entry.traits.get("suffixes", ())]
    by_suffix.sort(key=lambda entry: entry.built_in)
    if by_suffix and not by_suffix[0].built_in:
        return by_suffix[0]
    if not by_suffix and (header := header_beside(path)):  # raw values may begin with any bytes
        return lookup("format", "esri" if is_esri_header(head_of(header)) else "envi")
    if suffix in _NOT_READ and not by_suffix:
        raise PpxError(f"ppx does not read {suffix} files such as {path.name}. {_NOT_READ[suffix]}")
    head = head_of(path)
    for entry in (*by_suffix, *formats):
        recognises = entry.traits.get("recognises")
        if head.startswith(entry.traits.get("magic", ())) or (recognises and recognises(head)):
            return entry
    return by_suffix[0] if by_suffix else lookup("format", "table")
