"""The list of references, `references.bib`, which the methods paragraph and the manual share."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ppx.wording import joined

_ENTRY = re.compile(r"^@(\w+)\{(\w+),\n(.*?)^\}\n", re.MULTILINE | re.DOTALL)
_FIELD = re.compile(r"^  (\w+) = \{(.*)\},$", re.MULTILINE)
_THESES = {"phdthesis": "PhD thesis", "mastersthesis": "Master's thesis"}


@dataclass(frozen=True, eq=False)
class Reference:
    kind: str
    fields: Mapping[str, str]
    bibtex: str

    @property
    def authors(self) -> list[str]:
        """Each as "Surname, I.". The last may be "others"."""
        return self.fields["author"].split(" and ")

    @property
    def short(self) -> str:
        """As a paper cites it in brackets: "Barnes et al., 1989"."""
        surnames = [author.partition(",")[0] for author in self.authors]
        who = joined(surnames) if len(surnames) <= 2 else f"{surnames[0]} et al."
        return f"{who}, {self.fields['year']}"

    @property
    def full(self) -> str:
        authors, title = self.authors, self.fields["title"]
        who = f"{', '.join(authors[:-1])} et al." if "others" in authors else joined(authors)
        stop = "" if title.endswith("?") else "."
        doi = f" doi:{self.fields['doi']}" if "doi" in self.fields else ""
        return f"{who} ({self.fields['year']}). {title}{stop} {self._source}.{doi}"

    @property
    def _source(self) -> str:
        field = self.fields.get
        place = field("journal") or field("booktitle") or field("howpublished")
        parts = [
            " ".join(filter(None, ["In" * (self.kind == "incollection"), place, field("volume")])),
            field("edition") and f"{field('edition')} edition",
            _THESES.get(self.kind),
            field("school") or field("publisher"),
            field("pages", "").replace("--", "\N{EN DASH}"),
        ]
        return ", ".join(filter(None, parts))


@cache
def references() -> dict[str, Reference]:
    """By their keys, in alphabetical order."""
    text = Path(__file__).with_name("references.bib").read_text(encoding="utf-8")
    found = {}
    for entry in _ENTRY.finditer(text):
        fields = {name: re.sub("[{}]", "", value) for name, value in _FIELD.findall(entry[3])}
        found[entry[2]] = Reference(entry[1], fields, entry[0])
    return dict(sorted(found.items()))


def reference_for(cite: str) -> Reference | None:
    """The entry that "Barnes, Dhanoa and Lister (1989)" means, by its first author and year."""
    found = re.fullmatch(r"(.+?)(?:,| and | et al\.| \().*?(\d{4})\)?", cite.strip())
    if found is None:
        return None
    surname = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", found[1]).lower())
    return references().get(surname + found[2])


class Citations:
    """Gathers the references that a text cites."""

    def __init__(self) -> None:
        self._cited: set[Reference] = set()

    def cite(self, cite: str) -> str:
        """The short form. A source that the list lacks, as a plugin's may, is named as given."""
        reference = reference_for(cite)
        if reference is None:
            return re.sub(r" \((\d{4})\)", r", \1", cite)
        self._cited.add(reference)
        return reference.short

    @property
    def cited(self) -> list[Reference]:
        return [each for each in references().values() if each in self._cited]

    @property
    def bibtex(self) -> str:
        return "\n".join(each.bibtex for each in self.cited)
