"""The layout that the DLR gives EnMAP and DESIS: images beside an XML file, named `STEM-PART`."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import check_limit
from ppx.reading.base.sources import Cube, CubeSource
from ppx.reading.formats.envi import envi
from ppx.reading.formats.gdal_images import geotiff, jpeg2000
from ppx.wording import as_damage, dimensions

_MAIN = re.compile(r"(.+)-(METADATA\.XML|SPECTRAL_IMAGE\w*\.\w+)", re.IGNORECASE)
_READERS = {".tif": geotiff, ".tiff": geotiff, ".jp2": jpeg2000} | dict.fromkeys(
    (".bsq", ".bil", ".bip"), envi
)
_XML_BYTES = 10**8
"""EnMAP's XML file has 4 MB."""
_FILL = -32768


@dataclass(frozen=True)
class Mission:
    """`prefix` begins its files' names. `tags` are a band's centre, width, gain and offset."""

    prefix: str
    tags: tuple[str, str, str, str]

    def claims(self, path: Path) -> bool:
        named = _MAIN.fullmatch(path.name)
        return bool(named and named[2].upper() == "METADATA.XML" and self._is_own(path))

    def main_file(self, path: Path) -> Path | None:
        """The XML file, from the cube or its header."""
        if not (_MAIN.fullmatch(path.name) and self._is_own(path)):
            return None
        found = part(path, "METADATA", (".xml",))
        if found is None:
            fault = f"{_stem(path)}-METADATA.XML is not beside the cube"
            if not _has_wavelengths(path):
                raise PpxError(
                    f"{fault}, and has its wavelengths and its scale. Put it there, or read the "
                    "bare values with dataset.format=geotiff."
                )
            note(f"{fault}, so that is read as a plain image, with no cloud mask.")
        return found

    def _is_own(self, path: Path) -> bool:
        return self.prefix in path.name.upper()

    def contents(self, path: Path, root: ElementTree.Element) -> Contents:
        """The cube, with what the `root` of the XML file at `path` says of its bands."""
        bands = root.findall(".//{*}bandCharacterisation/*")
        centres, widths, gain, offset = (_numbers(path, bands, tag) for tag in self.tags)
        image = _spectral_image(path)
        cube = read_image(image)
        if cube.n_bands != len(bands):
            raise PpxError(
                f"{path.name} describes {len(bands)} bands, and {image.name} has {cube.n_bands}. "
                "To read a cut of its bands, set dataset.format=geotiff."
            )
        level = root.findtext(".//{*}processingLevel") or root.findtext(".//{*}level") or path.name
        background = (root.findtext(".//{*}backgroundValue") or "").strip()
        is_signed = cube.source(0, 1).dtype.kind != "u"
        # Signed images have -32768 whatever the XML says, and there 0 is a measurement.
        fill = [_FILL] if is_signed else [int(background) if background.isdecimal() else 0]
        return replace(
            cube,
            wavelengths=centres,
            unit="nm",
            fwhm=widths,
            gain=gain,
            offset=offset,
            fill=tuple(dict.fromkeys([*fill, *cube.fill])),
            quantity="radiance" if re.search("L1[BC]", level) else "reflectance",
        )


def metadata(path: Path) -> ElementTree.Element:
    check_limit(path, path.stat().st_size, _XML_BYTES, "bytes")
    with as_damage(path, "an XML file"):
        return ElementTree.parse(path).getroot()


def part(path: Path, name: str, suffixes: tuple[str, ...] = tuple(_READERS)) -> Path | None:
    """The product's file of this name, in any case, also as a cloud-optimised copy."""
    wanted = [f"{_stem(path)}-{name}{cog}{end}".lower() for end in suffixes for cog in ("", "_cog")]
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    return next((beside[each] for each in wanted if each in beside), None)


def read_image(path: Path) -> Contents:
    if path.stat().st_size == 0:
        raise PpxError(f"{path.name} is empty. Download or unpack the product again.")
    with collect_notes():  # what its own header lacks, the XML file has
        contents = _READERS[path.suffix.lower()](path)
    return replace(contents, files=(path, *contents.files))


def quality(
    contents: Contents, path: Path, name: str, n_bands: int
) -> tuple[Contents, Cube | None]:
    """A cube of flags with at least `n_bands`, or None; and `contents` with its file listed."""
    file = part(path, name)
    if file is None:
        return contents, None
    image = read_image(file)
    if image.scene_shape != contents.scene_shape or image.n_bands < n_bands:
        held, wanted = (dimensions(each.scene_shape or ()) for each in (image, contents))
        raise PpxError(
            f"{file.name} is {held} x {image.n_bands}, and should be {wanted} x {n_bands}. "
            "Download the product again."
        )
    assert isinstance(image.source, CubeSource)
    return replace(contents, files=(*contents.files, *image.files)), image.source.cube


def whole(cube: Cube) -> np.ndarray:
    return cube[0 : cube.shape[0]]


def _stem(path: Path) -> str:
    named = _MAIN.fullmatch(path.name)
    return named[1] if named else path.stem


def _has_wavelengths(path: Path) -> bool:
    image = path if path.suffix.lower() in _READERS else part(path, "SPECTRAL_IMAGE")
    return image is not None and read_image(image).wavelengths is not None


def _spectral_image(path: Path) -> Path:
    if found := part(path, "SPECTRAL_IMAGE"):
        return found
    if part(path, "SPECTRAL_IMAGE_VNIR"):
        raise PpxError(
            f"{path.name} is of level 1B, whose VNIR and SWIR images do not lie on each other. "
            "Order the scene as L1C or L2A."
        )
    raise PpxError(
        f"{_stem(path)}-SPECTRAL_IMAGE.TIF, the cube, is not beside {path.name}. Put it there."
    )


def _numbers(path: Path, bands: list[ElementTree.Element], tag: str) -> np.ndarray:
    if not bands:
        raise PpxError(
            f"{path.name} lacks its list of bands, bandCharacterisation. "
            "Download the product again."
        )
    values = []
    for number, band in enumerate(bands, start=1):
        try:
            values.append(float(band.findtext(f"{{*}}{tag}") or ""))
        except ValueError:
            raise PpxError(
                f"{path.name} has no number as the {tag} of band {number}. "
                "Download the product again."
            ) from None
    return np.array(values)
