"""The sheets of an xlsx, xls or ods file."""

import functools
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from resq_core import size_limits
from resq_core.datafiles.formats.sheets import Row, Sheet, cell_of
from resq_core.datafiles.names import plain
from resq_core.errors import InputError, choices


def workbook_sheets(path: Path, data: bytes, wanted: str | int | None) -> list[Sheet]:
    import python_calamine

    try:
        if data.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if unpacked > size_limits.WORKBOOK_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to more than resq accepts. Save the sheet as CSV.")
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except (python_calamine.CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{path.name} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    names = workbook.sheet_names
    if wanted is not None:
        matching = [name for name in names if plain(name.strip()) == plain(str(wanted).strip())]
        if not matching and isinstance(wanted, int) and 1 <= wanted <= len(names):
            matching = [names[wanted - 1]]
        if not matching:
            raise InputError(f"{path.name} has no sheet '{wanted}'. {choices(str(wanted), names)}")
        names = matching

    @functools.cache
    def cells_of(name: str) -> list[list[Any]]:
        try:
            sheet = workbook.get_sheet_by_name(name)
        except python_calamine.CalamineError as error:
            raise InputError(f"{path.name}, sheet '{name}' cannot be read ({error}). Save it again.") from None
        if (sheet.total_height + 1) * (sheet.total_width + 1) > size_limits.WORKBOOK_CELLS:
            raise InputError(f"{path.name}, sheet '{name}' has too many cells. Save the table alone as CSV.")
        return sheet.to_python(skip_empty_area=False)

    def rows(name: str) -> Iterator[Row]:
        for number, cells in enumerate(cells_of(name), start=1):
            yield number, [cell_of(value) for value in cells]

    return [Sheet(path, functools.partial(rows, name), name=name) for name in names]
