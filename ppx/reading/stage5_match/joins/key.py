"""Choose the key: the columns of the sheet and of the data that say which row is which sample's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ppx.errors import PpxError
from ppx.reading.stage5_match.joins.columns import Column
from ppx.reading.stage5_match.joins.settings import key_setting
from ppx.reading.stage5_match.joins.spelling import Pairing, loosest_forms, paired
from ppx.wording import listed

LEAST_SHARED_NUMBERS = 0.5
"""Numbers under two titles are ids if this share of the shorter list agrees. Less may be chance."""

Id = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Link:
    """A column of the sheet and one of the data that have ids in common."""

    sheet: Column
    data: Column
    pairing: Pairing

    @classmethod
    def of(cls, sheet: Column, data: Column) -> "Link":
        return cls(sheet, data, paired(sheet, data))

    @property
    def is_namesake(self) -> bool:
        return self.sheet.is_namesake_of(self.data)

    @cached_property
    def n_shared(self) -> int:
        return len(set(self.pairing.partners.values()))

    @property
    def share(self) -> float:
        """Of the ids of the column that has fewer."""
        return self.n_shared / min(len(self.sheet.distinct), len(self.data.distinct))

    @property
    def is_complete(self) -> bool:
        return self.n_shared == len(self.sheet.distinct) == len(self.data.distinct)

    @property
    def is_strong(self) -> bool:
        """Whether more speaks for it than numbers that agree: words, or the same title."""
        if not self.sheet.is_numeric:
            return True
        both_count = self.sheet.counts_rows and self.data.counts_rows
        are_row_numbers = both_count or self.sheet.is_row_number or self.data.is_row_number
        return self.is_namesake and not are_row_numbers and not self.sheet.is_measured

    @property
    def names_samples(self) -> bool:
        """Whether equal ids mean one sample, and not one plot number, block or species."""
        if self.sheet.names_samples or self.data.names_samples:
            return True
        has_one_each = self.sheet.is_mostly_distinct or self.data.is_mostly_distinct
        return not self.sheet.is_numeric and has_one_each

    @property
    def is_conclusive(self) -> bool:
        """Whether it names one sample in each file, so that no other column has a say."""
        return self.names_samples and self.sheet.is_unique and self.data.is_unique

    def titles(self) -> tuple[str, str]:
        return self.sheet.title, self.data.title


@dataclass(frozen=True, eq=False)
class Key:
    """The links whose ids must all agree."""

    links: tuple[Link, ...]

    @cached_property
    def of_rows(self) -> list[Id | None]:
        """Each row's id. None if a part of it is blank."""
        parts = [
            [link.pairing.canonical.get(c, "") for c in link.sheet.cells] for link in self.links
        ]
        return [own if all(own) else None for own in zip(*parts, strict=True)]

    @cached_property
    def of_samples(self) -> list[Id | None]:
        """Each spectrum's id as the sheet spells it. None if no row has it."""
        parts = [[link.pairing.partners.get(c, "") for c in link.data.cells] for link in self.links]
        known = set(self.of_rows)
        return [own if own in known else None for own in zip(*parts, strict=True)]

    @cached_property
    def rows(self) -> dict[Id, list[int]]:
        """The rows of each id that a spectrum has."""
        found: dict[Id, list[int]] = {own: [] for own in self.of_samples if own}
        for row, own in enumerate(self.of_rows):
            if own in found:
                found[own].append(row)
        return found

    @property
    def has_repeats(self) -> bool:
        return any(len(rows) > 1 for rows in self.rows.values())

    @property
    def names_samples(self) -> bool:
        return any(link.names_samples for link in self.links)

    @property
    def names_units(self) -> bool:
        """Whether its ids are of samples or plots, and not of kinds such as a species."""
        return self.names_samples or any(link.sheet.is_titled_as_ids for link in self.links)

    def is_divided_by(self, column: Column) -> bool:
        """Whether spectra with one id differ in this column of the data."""
        pairs = {pair for pair in zip(self.of_samples, column.cells, strict=True) if all(pair)}
        return len(pairs) > len({own for own, _ in pairs})

    @property
    def agrees_row_for_row(self) -> bool:
        return self.of_rows == self.of_samples and None not in self.of_rows

    @property
    def sheet_titles(self) -> list[str]:
        return [link.sheet.title for link in self.links]

    def setting(self) -> str:
        return key_setting([link.titles() for link in self.links])

    def contradicts(self, other: "Key") -> bool:
        """Whether the two give some spectrum different rows."""
        pairs = zip(self.of_samples, other.of_samples, strict=True)
        return any(a and b and {*self.rows[a]}.isdisjoint(other.rows[b]) for a, b in pairs)


def found_key(name: str, sheet: Sequence[Column], data: Sequence[Column]) -> Key | None:
    """The key that the files themselves show, if any. Two that contradict are refused."""
    links = _links(sheet, data)
    strong = [link for link in links if link.is_strong]
    if any(link.is_conclusive for link in strong):
        rivals = [link for link in _apart(strong, keep_ties=True) if link.names_samples]
        rivals.sort(key=lambda link: not link.is_conclusive)
        if rivals and rivals[0].is_conclusive:
            return _uncontested(name, [Key((link,)) for link in rivals])
    best = _apart(strong, keep_ties=False)
    shared = tuple(sorted(best, key=lambda link: sheet.index(link.sheet)))
    if shared and (Key(shared).names_samples or not Key(shared).has_repeats):
        return Key(shared)
    weak = [link for link in links if not link.is_strong and _is_free(link, shared)]
    weak = [link for link in weak if not _numbers_rows(link, sheet, data)]
    if keys := [Key((*shared, link)) for link in weak]:
        key = _uncontested(name, [each for each in keys if not each.has_repeats] or keys)
        if not _is_order_in_disguise(key.links[-1], sheet, data):
            return key
    return Key(shared) if shared else None


def _links(sheet: Sequence[Column], data: Sequence[Column]) -> list[Link]:
    """Every pair of columns that shares ids by more than chance, the best first."""
    pairs = [(theirs, own) for theirs in sheet for own in data if _may_link(theirs, own, data)]
    forms = {column: loosest_forms(column) for column in {each for pair in pairs for each in pair}}
    links = [Link.of(theirs, own) for theirs, own in pairs if forms[theirs] & forms[own]]
    return sorted(filter(_is_beyond_chance, links), key=_rank, reverse=True)


def _may_link(theirs: Column, own: Column, data: Sequence[Column]) -> bool:
    if theirs.is_measured or own.is_measured:
        return theirs.is_namesake_of(own) or theirs.shares_most_cells_with(own)
    return not own.is_index or not any(column.could_be_ids for column in data)


def _is_beyond_chance(link: Link) -> bool:
    sheet, data = link.sheet, link.data
    if link.n_shared == 0:
        return False
    if sheet.is_measured or data.is_index:
        return link.is_complete and sheet.is_unique
    if link.is_namesake:
        return True
    if len(data.distinct) < 2:
        return False
    if not sheet.is_numeric:
        return link.names_samples or link.share >= LEAST_SHARED_NUMBERS
    if sheet.is_index:
        return link.is_complete
    if sheet.could_be_ids and data.could_be_ids:
        are_titled = all(each.is_titled_as_ids or each.is_untitled for each in (sheet, data))
        is_enough = (
            link.share >= LEAST_SHARED_NUMBERS if are_titled else sheet.shares_most_cells_with(data)
        )
        return (is_enough or link.is_complete) and not _are_counted_apart(sheet, data)
    return link.is_complete and sheet.is_mostly_distinct


def _are_counted_apart(sheet: Column, data: Column) -> bool:
    """Whether one counts n samples from 0 and the other from 1, which agree in all but one."""
    first, second = ({*(column.whole_numbers or ())} for column in (sheet, data))
    n = len(first)
    return {frozenset(first), frozenset(second)} == {
        frozenset(range(n)),
        frozenset(range(1, n + 1)),
    }


def _rank(link: Link) -> tuple[bool, int, bool, int]:
    return link.is_namesake, link.n_shared, link.names_samples, -len(link.pairing.examples)


def _is_free(link: Link, taken: Sequence[Link]) -> bool:
    return all(link.sheet is not each.sheet and link.data is not each.data for each in taken)


def _apart(ranked: Sequence[Link], keep_ties: bool) -> tuple[Link, ...]:
    """The best link of each column. With `keep_ties`, only a namesake displaces another."""
    kept: list[Link] = []
    for link in ranked:
        if _is_free(link, [each for each in kept if each.is_namesake or not keep_ties]):
            kept.append(link)
    return tuple(kept)


def _uncontested(name: str, keys: Sequence[Key]) -> Key:
    """The key that tells the most rows apart, unless another gives a spectrum a different row."""
    best = max(keys, key=lambda key: len(key.rows))
    for other in keys:
        if other.contradicts(best):
            first, second = (
                listed(f"'{title}'" for title in k.sheet_titles) for k in (best, other)
            )
            by = f"by {first} or by {second}" if first != second else f"by {first} in two ways"
            raise PpxError(
                f"{name} can be matched to the spectra {by}, with different results. Choose: "
                f"{best.setting()} or {other.setting()}."
            )
    return best


def _numbers_rows(link: Link, sheet: Sequence[Column], data: Sequence[Column]) -> bool:
    """Whether a column is plainly its file's row numbers, beside the ids that the file goes by."""
    if link.is_namesake and not link.sheet.counts_rows and not _other_ids(link.sheet, sheet):
        return False  # the sheet goes by the data's row numbers
    sides = (link.sheet, sheet), (link.data, data)
    return any(column.is_row_number and _other_ids(column, columns) for column, columns in sides)


def _is_order_in_disguise(link: Link, sheet: Sequence[Column], data: Sequence[Column]) -> bool:
    """Whether the sheet's numbers only count its rows, while its other ids match nothing."""

    def has_other_ids(column: Column, columns: Sequence[Column]) -> bool:
        return any(
            each.names_samples or each.is_mostly_distinct for each in _other_ids(column, columns)
        )

    if not link.sheet.counts_rows or not has_other_ids(link.sheet, sheet):
        return False
    return not link.is_namesake or has_other_ids(link.data, data)


def _other_ids(column: Column, columns: Sequence[Column]) -> list[Column]:
    return [
        each
        for each in columns
        if each is not column and each.could_be_ids and not each.is_row_number
    ]
