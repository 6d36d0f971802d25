"""From the command's inputs to its patients."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unicodedata import normalize

import clonekit
from clonekit import InputError, Problem, ReadOptions, Solution, Table, cli, registry
from clonekit.store import SOLUTION_FILE, read_record
from clonekit.toolkit.text import header_key
from clonekit.toolkit.wording import listed
from clonekit_cohort import sheet
from clonekit_cohort.hits import with_drivers
from clonekit_cohort.records import COHORT_FILE, PATIENTS_FOLDER, Cohort, Patient
from clonekit_cohort.tree_table import is_tree_table, read_trees

LARGEST_TABLE, LONGEST_LINE = 2**25, 2**13
"""In bytes. A larger file, or a matrix of cells, is no sheet, and is not parsed to see."""


@dataclass(frozen=True)
class Unsolved:
    files: Sequence[str]
    read: Callable[[], Problem]


Case = Unsolved | Path | tuple[Solution, Problem] | Patient | InputError
"""A patient's evidence, stored result, or trees from a table; or why there is none of these."""


def patients_of(inputs: Sequence[str], reading: ReadOptions) -> dict[str, Case]:
    """Each patient's case, in the order of the input. Nothing is solved yet."""
    finished: list[tuple[str, Case]] = []
    sheets, files = {}, []
    for given in dict.fromkeys(inputs):
        path = Path(given)
        if path.name in (SOLUTION_FILE, COHORT_FILE) and path.is_file():
            finished += _stored(path.parent)
        elif path.is_dir():
            finished += _stored(path)
        elif (table := _table_of_patients(given, reading)) is None:
            files.append(given)
        elif not is_tree_table(table):
            sheets[given] = table
        elif (patient := sheet.column(table, sheet.PATIENT, reading)) is not None:
            finished += read_trees(table, patient)
        else:
            raise InputError(f"{given} holds a tree, but has no column 'patient'. Add it.")
    if finished and (rest := [*sheets, *files]):
        raise InputError(
            f"Some inputs are finished results, and some are not: {listed(rest)}. Give one kind. "
            "With the same --out, a patient that is already solved is not solved again."
        )
    if twice := [name for name, times in Counter(n for n, _ in finished).items() if times > 1]:
        raise InputError(f"There are several results for {listed(twice)}. Give each patient once.")
    cases: dict[str, Case] = {
        name: with_drivers(*case, reading.drivers) if isinstance(case, tuple) else case
        for name, case in finished
    } or _unsolved(sheets, files, reading)
    if not cases:
        raise InputError(
            f"No patient is named in {listed(inputs)}. Add a table with the columns patient and "
            "sample, or give a sheet with the columns patient and file."
        )
    spellings = Counter(header_key(normalize("NFKC", name)) for name in cases)
    if alike := [name for name in cases if spellings[header_key(normalize("NFKC", name))] > 1]:
        warnings.warn(
            f"These differ only in case or punctuation, and count as several patients: "
            f"{listed(sorted(alike, key=header_key), 6)}. If they are one, spell them alike.",
            stacklevel=1,
        )
    if (wanted := reading.patient) and wanted not in cases:
        hint = clonekit.did_you_mean(wanted, cases) or " Leave --patient out."
        raise InputError(f"There is no patient {wanted!r}.{hint}")
    return {wanted: cases[wanted]} if wanted else cases


def _table_of_patients(path: str, reading: ReadOptions) -> Table | None:
    """The file's table, if it is a tree table, a cohort sheet or a samples table with patients."""
    if not Path(path).is_file() or Path(path).stat().st_size > LARGEST_TABLE:
        return None
    with suppress(InputError):  # it is met again when its patient is read
        source = sheet.opened(path, reading)
        if max(map(len, source.head), default=0) > LONGEST_LINE:
            return None
        for table in (table for table in source.tables if not table.is_inner):
            if is_tree_table(table):
                return table
            names_patients = sheet.column(table, sheet.PATIENT, reading) is not None
            has_files = any(map(table.has, sheet.FILES))
            if names_patients and has_files and sheet.column(table, sheet.SAMPLE, reading) is None:
                return table
            if (names_patients or has_files) and registry.readers["samples"].recognises(source):
                return table
    return None


def _stored(folder: Path) -> Iterator[tuple[str, Case]]:
    """The results in a folder of `solve`, of `cohort`, or of several such folders."""
    if (folder / COHORT_FILE).is_file():
        cohort = read_record(folder / COHORT_FILE, Cohort)
        for each in cohort.patients:
            own = each.folder and folder / PATIENTS_FOLDER / Path(each.folder).name
            yield each.patient, own or cohort.given.get(each.patient, each)
        return
    found = [*folder.glob(SOLUTION_FILE)] or sorted(folder.glob(f"*/{SOLUTION_FILE}"))
    if not found:
        raise InputError(f"{folder} holds no result of clonekit. Name the files in it, or a sheet.")
    for path in found:
        name = path.absolute().parent.name
        with suppress(InputError):  # it becomes that patient's failure
            name = read_record(path, Solution).patient or name
        yield name, path.parent


def _unsolved(sheets: dict[str, Table], files: list[str], reading: ReadOptions) -> dict[str, Case]:
    options = {name: value for name, value in cli.given(reading).items() if name != "patient"}
    if not sheets:
        return _read_together(files, options)
    lists_files = [path for path, table in sheets.items() if any(map(table.has, sheet.FILES))]
    if lists_files[1:]:
        raise InputError(f"There are several sheets: {listed(lists_files)}. Join them into one.")
    main = next(iter(lists_files or sheets))
    entries = sheet.read_sheet(sheets[main], files, reading)
    users: dict[str, dict[str, sheet.Entry]] = defaultdict(dict)
    for name, entry in entries.items():
        for file in entry.files:
            users[file][name] = entry
    if not users:
        raise InputError(f"{main} names no file. Add a column 'file', or give the files after it.")
    pooled = [file for file, own in users.items() if _is_pooled(file, own, reading)]
    is_common = all(len(own) == len(entries) for own in users.values()) and pooled == [*users]
    if is_common and all(entry.samples and not entry.options for entry in entries.values()):
        cases = _read_together([*users, *sheets], options)
        return {name: cases[name] for name in entries} if lists_files else cases
    listed_samples = frozenset(name for entry in entries.values() for name in entry.samples)
    cases = {}
    for name, entry in entries.items():
        own = [*dict.fromkeys(entry.files), *(s for s in sheets if entry.samples or s != main)]
        # --patient picks rows from a table, and would warn of a file that is all one patient's.
        picks = len(own) > len(set(entry.files)) or any(file in pooled for file in entry.files)
        chosen = entry.options | options | ({"patient": name} if picks else {})
        read = partial(_read, name, own, chosen, entry.samples, listed_samples)
        lack = InputError(f"{main} lists no file for it, and none is named after it. Add one.")
        cases[name] = Unsolved(own, read) if entry.files else lack
    return cases


def _is_pooled(file: str, users: dict[str, sheet.Entry], reading: ReadOptions) -> bool:
    """Whether a file holds several patients' data, from which each one's must be picked."""
    if len(users) == 1:
        return False
    if any(sheet.mentioned(file, users, reading)):
        return True
    warnings.warn(
        f"{file} is listed for {listed(users)}, but names none of them: each gets all of it.",
        stacklevel=1,
    )
    return False


def _read_together(files: list[str], options: dict[str, Any]) -> dict[str, Case]:
    """Files that hold every patient are gone through once."""
    return {
        name: Unsolved(files, partial(_itself, found)) if isinstance(found, Problem) else found
        for name, found in clonekit.read_patients(*files, **options).items()
    }


def _itself(problem: Problem) -> Problem:
    return problem


def _read(
    name: str, files: list[str], options: dict[str, Any], own: set[str], everyones: frozenset[str]
) -> Problem:
    problem = clonekit.read(*files, **options)
    samples = {*problem.samples, *((problem.cells and problem.cells.sample) or ())}
    if own and (others := sorted((samples & everyones) - own)):
        raise InputError(
            f"Its files hold samples that the sheet gives to other patients: {listed(others)}. "
            "Check which files are whose."
        )
    return problem.model_copy(update={"patient": name})
