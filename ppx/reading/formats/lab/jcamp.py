"""JCAMP-DX: text in records `##LABEL=value`, with a block from each `##TITLE` to its `##END`.

The jcamp package loses points of compressed tables and misreads decimal commas.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import check_limit
from ppx.reading.base.text import opening_words, read_lines
from ppx.reading.formats.lab.base import jcamp_tables, record
from ppx.reading.formats.scan import ratio
from ppx.registry import register
from ppx.wording import as_damage, folded, has_word, listed, shortened

_KIND = "a JCAMP-DX file"
_TABLES = ("XYDATA", "XYPOINTS")
_OTHER_TABLES = ("PEAKTABLE", "DATATABLE", "PEAKASSIGNMENTS")
_MOST_BYTES = 2 * 10**8
"""Some 5,000 spectra, which take a minute to decode."""
_FREE_POINTS, _POINTS_A_BYTE = 10**6, 2
"""A measured point takes a byte or more. Only repeats pack better, and could fill the memory."""
_DECIMAL_COMMAS = re.compile(r"\s*-?\d+,\d+(?:[,;]\s+|;|\t)-?\d+,\d")


@dataclass(frozen=True)
class _Block:
    """Each record's lines, under its label in capitals and without spaces."""

    records: dict[str, list[str]]

    def word(self, label: str) -> str:
        return self.records.get(label, [""])[0]

    def number(self, label: str, default: float | None = None) -> float:
        if self.word(label):
            return float(self.word(label).replace(",", "."))
        if default is None:
            raise ValueError(f"it lacks ##{label}")
        return default

    @property
    def table(self) -> list[str] | None:
        return next((self.records[label] for label in _TABLES if label in self.records), None)


def _recognises(head: bytes) -> bool:
    words = opening_words(head)
    return words.startswith("##") and bool(re.search(r"## *jcamp[- _]?dx *=", words))


@register("format", suffixes=(".jdx", ".dx", ".jcm", ".jcamp"), recognises=_recognises, scan=True)
def jcamp(
    path: Path,
    *,
    block: str | None = None,
    keep_references: bool = True,
    use_references: bool = False,
    encoding: str | None = None,
) -> Contents:
    """A JCAMP-DX file of one spectrum or several: plain, compressed or in pairs.

    Parameters
    ----------
    path : Path
        The file.
    block : str, optional
        Read only the blocks whose titles hold this text.
    keep_references : bool, default True
        Whether the dark and the reference that Ocean's programs save with a sample count as
        spectra. In a folder they do not, unless this is set.
    use_references : bool, default False
        Give such a sample as (sample - dark) / (reference - dark).
    encoding : str, optional
        The encoding of the text, such as cp1250. By default UTF-8, and else Windows-1252.

    Returns
    -------
    Contents
        With each spectrum's title in the column `title`.

    References
    ----------
    McDonald, R. S. and Wilks, P. A. (1988). JCAMP-DX: a standard form for exchange of infrared
    spectra in computer readable form. Applied Spectroscopy 42, 151-162.
    """
    with as_damage(path, _KIND), np.errstate(all="ignore"):
        blocks = _spectrum_blocks(path, _blocks(read_lines(path, _MOST_BYTES, encoding)), block)
        n_points = sum(abs(int(each.number("NPOINTS", 0))) for each in blocks)
        check_limit(path, n_points, _FREE_POINTS + _POINTS_A_BYTE * path.stat().st_size, "points")
        axes, spectra = zip(*map(_spectrum, blocks), strict=True)
    _check_alike(path, blocks, axes)
    titles, values = [each.word("TITLE") for each in blocks], np.array(spectra)
    quantity = record.quantity_in(blocks[0].word("YUNITS"))
    if roles := _with_references(titles):
        sample, dark, reference = values[roles]
        quantity = record.COUNTS  # whatever the file calls them
        if use_references:
            with np.errstate(all="ignore"):
                sample = ratio(sample - dark, reference - dark)
            quantity = "reflectance or transmittance"
        else:
            note(
                f"{path.name} holds the counts of a sample, a dark and a reference. "
                "dataset.use_references=true gives (sample - dark) / (reference - dark)."
            )
        if use_references or not keep_references:
            titles, values = [titles[roles[0]]], sample
    unit = blocks[0].word("XUNITS")
    return record.lab_contents(path, axes[0], unit, values, quantity, titles, {"title": titles})


def _blocks(lines: list[str]) -> list[_Block]:
    """In the order of their titles. A block of the type LINK holds others."""
    blocks: list[_Block] = []
    unended: list[_Block] = []
    latest: list[str] = []
    for line in lines:
        text = line.partition("$$")[0].strip()
        if not text.startswith("##"):
            latest.append(text)
            continue
        name, _, value = text[2:].partition("=")
        label, latest = re.sub(r"[\s/_-]", "", name).upper(), [value.strip()]
        if label == "TITLE" or (not blocks and label != "END"):
            blocks.append(_Block({}))
            unended.append(blocks[-1])
        if unended:
            unended[-1].records[label] = latest
            if label == "END":
                unended.pop()
    if any(block.table for block in unended):
        raise ValueError("it stops before ##END, as if it were cut short")
    stated = max((block.number("BLOCKS", 0) for block in unended), default=0)
    if len(blocks) - 1 < stated > 0:
        raise ValueError(f"it stops before the last of its {stated:g} blocks")
    return blocks


def _spectrum_blocks(path: Path, blocks: list[_Block], wanted: str | None) -> list[_Block]:
    found = [block for block in blocks if block.table]
    if not found:
        others = [block for block in blocks if block.records.keys() & _OTHER_TABLES]
        if not others:
            raise ValueError("it has no table of values")
        raise PpxError(
            f"{path.name} is a JCAMP-DX file of peaks or of n-tuples "
            f"({shortened(others[0].word('DATATYPE'))}). Export the spectrum itself, as XYDATA."
        )
    titles = [block.word("TITLE") for block in found]
    if wanted is not None:
        exact = [block for block in found if folded(wanted) == folded(block.word("TITLE"))]
        found = exact or [block for block in found if folded(wanted) in folded(block.word("TITLE"))]
        if not found:
            raise PpxError(f"{path.name} has no block '{wanted}'. {suggest(wanted, titles)}")
    for block in found:
        is_raman = has_word(block.word("DATATYPE"), "raman")
        record.spectral_unit(path, record.RAMAN if is_raman else block.word("XUNITS"))
    return found


def _spectrum(block: _Block) -> tuple[np.ndarray, np.ndarray]:
    """A block's axis and values."""
    form, *lines = block.table or [""]
    in_header = any("," in block.word(label) for label in ("FIRSTX", "LASTX", "YFACTOR", "FIRSTY"))
    first = next(filter(None, lines), "")
    if "." not in first and (in_header or _DECIMAL_COMMAS.match(first)):
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    if "++" in form:
        n_points = int(block.number("NPOINTS"))
        values = jcamp_tables.ordinates(lines, n_points)
        axis = record.even_axis(block.number("FIRSTX"), block.number("LASTX"), len(values))
    elif re.fullmatch(r"\(XY(\.\.XY)?\)", form.replace(" ", "").upper()):
        axis, values = jcamp_tables.pairs(lines)
        axis, n_points = axis * block.number("XFACTOR", 1), int(block.number("NPOINTS", len(axis)))
    else:
        raise ValueError(f"its table has the form '{form}'")
    if len(values) != n_points:
        raise ValueError(f"it states {n_points:,} points, and has {len(values):,}")
    return axis, values * block.number("YFACTOR", 1)


def _check_alike(path: Path, blocks: list[_Block], axes: tuple[np.ndarray, ...]) -> None:
    units = {(folded(block.word("XUNITS")), folded(block.word("YUNITS"))) for block in blocks}
    if len(units) > 1 or not all(np.array_equal(axis, axes[0]) for axis in axes[1:]):
        titles = listed(block.word("TITLE") for block in blocks)
        raise PpxError(
            f"The blocks of {path.name} differ in their axes or quantities. Choose among them "
            f"with dataset.block=TITLE: {titles}."
        )


def _with_references(titles: list[str]) -> list[int]:
    """The places of the sample, the dark and the reference, if the blocks are just these."""
    dark, reference = (
        [
            k
            for k, title in enumerate(titles)
            if re.search(rf"(^|: ){word}( spectrum)?$", title, re.I)
        ]
        for word in ("dark", "reference")
    )
    if len(titles) != 3 or len(dark) != 1 or len(reference) != 1:
        return []
    return [*({0, 1, 2} - {*dark, *reference}), *dark, *reference]
