"""The formats that ppx knows and does not read. Each is refused by its name, with a way out."""

from dataclasses import dataclass
from pathlib import Path

from ppx.errors import PpxError

_AS_TEXT = "Export its spectra as CSV or JCAMP-DX."
_AS_RAMAN = "Export it as CSV, and read that with dataset.wavelength_unit=index."
_AS_PLACES = "It marks places: give it to --labels or --mask."
_AS_TIFF = "Convert it to GeoTIFF, as with gdal_translate."
_AS_CSV = "Export it as CSV."


@dataclass(frozen=True)
class Unread:
    """A `magic` must be too long for chance, as it outranks a header beside the file."""

    name: str
    remedy: str
    suffixes: str = ""
    magic: bytes | tuple[bytes, ...] = ()

    def refusal(self, path: Path) -> PpxError:
        return PpxError(
            f"{path.name} is {self.name}, which ppx does not read as data. {self.remedy}"
        )


_UNREAD = (
    Unread("a Buechi NIRCal project", _AS_TEXT, "", b"NIRCAL Project"),
    Unread("a Renishaw WiRE file of Raman spectra", _AS_RAMAN, ".wdf .wxd", b"WDF1\x01\0\0\0"),
    Unread("a Horiba LabSpec file of Raman spectra", _AS_RAMAN, ".l6s .l6m .ngs .ngc"),
    Unread("a WITec file of Raman spectra", _AS_RAMAN, ".wip .wid", (b"WIT_PRCT", b"WIT_DATA")),
    Unread("a Thermo OMNIC series", "Split it into .spa files.", ".srs", b"Spectral Exte File"),
    Unread("a Thermo OMNIC map", "Export it from OMNIC as ENVI or as .spg.", ".map"),
    Unread("a Thermo OMNIC Paradigm file", "Export it as .spa.", ".spax .srsx .mapx"),
    Unread("a PerkinElmer image", _AS_TEXT, ".fsm", b"PEPEDataSet"),
    Unread("an Agilent FTIR file", _AS_TEXT, ".a2r .bsp .seq .dmt .dmd .drd .dms"),
    Unread("an Agilent Cary file", _AS_TEXT, ".dsw .bsw"),
    Unread("a JASCO file", _AS_TEXT, ".jws .jwb"),
    Unread("a Shimadzu file", _AS_TEXT, ".ispd .smf .vspd"),
    Unread("a Princeton Instruments file", _AS_TEXT, ".spe"),
    Unread("an Andor file", _AS_TEXT, ".sif", b"Andor Technology"),
    Unread("an Unscrambler project", _AS_TEXT, ".unsb .00d"),
    Unread("an Ocean Optics archive", "Save it as tab-delimited text with a header.", ".procspec"),
    Unread(
        "a binary Avantes file",
        "Convert it to ASCII in AvaSoft.",
        ".trm .abs .roh .drk .ref .raw8 .rfl8 .abs8 .trm8 .irr8 .rwd8 .rir8 .rfl8x",
    ),
    Unread("a spreadsheet in a rare format", "Save it as .xlsx or CSV.", ".ods .xlsb .numbers"),
    Unread("a zip archive", "Unpack it, and name the folder.", ".zip"),
    Unread("an archive", "Unpack it, and name the folder.", ".7z .rar .tar .tgz .bz2 .xz"),
    Unread("a pickle", "ppx never loads a pickle: save the array as .npy.", ".pkl .pickle .joblib"),
    Unread("a saved model", "Use it with ppx apply.", ".ppx"),
    Unread("a file of shapes", _AS_PLACES, ".shp .shx .dbf .gpkg .geojson"),
    Unread("an SQLite database", _AS_CSV, "", b"SQLite format 3"),
    Unread("a file of shapes in a rare format", "Save it as a GeoPackage.", ".kml .kmz .gml .fgb"),
    Unread("a binary file of ENVI's regions", "Export it as XML or as a Shapefile.", ".roi .evf"),
    Unread("an R data file", _AS_CSV, ".rds .rdata .rda"),
    Unread("an Arrow file", "Save it as Parquet.", ".feather .arrow", b"ARROW1\0\0"),
    Unread("a file of SAS, SPSS, Stata, JMP or Origin", _AS_CSV, ".sas7bdat .sav .dta .jmp .opj"),
    Unread("a document", "Save its table as CSV.", ".pdf .doc .docx", b"%PDF-1."),
    Unread("a JPEG, GIF or BMP picture", "Save labels as PNG.", ".jpg .jpeg .gif .bmp"),
    Unread("an ERDAS Imagine image", _AS_TIFF, "", b"EHFA_HEADER_TAG"),
    Unread("a NITF image", _AS_TIFF, ".ntf .nitf", b"NITF02."),
    Unread("a FITS image", _AS_TIFF, ".fits", b"SIMPLE  ="),
    Unread("a Cubert session", "Export it as ENVI or TIFF.", ".cu3 .cu3s"),
)
_BY_SUFFIX = {suffix: each for each in _UNREAD for suffix in each.suffixes.split()}
_BY_MAGIC = {
    magic: each
    for each in _UNREAD
    for magic in ([each.magic] if isinstance(each.magic, bytes) else each.magic)
}


def unread_by_content(path: Path, head: bytes) -> Unread | None:
    """The suffix may say more: an SQLite database may be a GeoPackage."""
    for magic, unread in _BY_MAGIC.items():
        if head.startswith(magic):
            return unread_by_suffix(path) or unread
    return None


def unread_by_suffix(path: Path) -> Unread | None:
    return _BY_SUFFIX.get(path.suffix.lower())
