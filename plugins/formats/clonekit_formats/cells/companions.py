"""Files that mean something only beside another: which belongs to which."""

from difflib import SequenceMatcher
from typing import ClassVar

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, registry


class Companion(Reader):
    """A file that the Reader of its main file reads."""

    main_format: ClassVar[str]
    reads_others = True

    def has_main(self, source: Source) -> bool:
        return any(map(registry.readers[self.main_format].recognises, source.others))

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        if not others(source, self.main_format):
            raise InputError(
                f"{source.name} ({self.name}) holds no mutations. Give it together with its "
                f"{self.main_format} file."
            )
        return Fragment()


def others(source: Source, form: str) -> list[Source]:
    """The inputs of this format that were given with this one."""
    return [other for other in source.others if other.format == form]


def own_companion(source: Source, form: str) -> Source | None:
    """Its companion of this format. Among several main files, each goes with its nearest name."""
    mains = [source, *others(source, source.format)]
    own = [other for other in others(source, form) if _nearest(other, mains) is source]
    if own[1:]:
        raise InputError(
            f"Both {own[0].name} and {own[1].name} seem to go with {source.name}. Give one, or "
            "name each sample's files alike, as in T1_variants.csv and T1_regions.csv."
        )
    return own[0] if own else None


def _nearest(companion: Source, mains: list[Source]) -> Source:
    likeness = [SequenceMatcher(None, companion.label, main.label).ratio() for main in mains]
    if likeness.count(max(likeness)) > 1:
        raise InputError(
            f"{companion.name} could go with several of the other files. Name each sample's files "
            "alike, as in T1_variants.csv and T1_regions.csv."
        )
    return mains[likeness.index(max(likeness))]


def is_name_list(source: Source) -> bool:
    """Whether it has one name a line."""
    lines = [line.strip().rstrip(",;") for line in source.head if not line.startswith("# ")]
    return bool(lines) and not any(separator in line for line in lines for separator in "\t,;")


def listed_names(source: Source) -> list[str]:
    """The names in a file that has one a line."""
    names = (line.strip().rstrip(",;").strip('"') for _, line in source.lines())
    return [name for name in names if not name.startswith("# ")]
