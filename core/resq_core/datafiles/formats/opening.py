"""Opening a file as sheets. Its first bytes say what kind it is, as its name often does not."""

from collections.abc import Collection

from resq_core import size_limits
from resq_core.datafiles.formats.delimited import text_sheets
from resq_core.datafiles.formats.netcdf import netcdf_sheets
from resq_core.datafiles.formats.parquet import parquet_sheet
from resq_core.datafiles.formats.sheets import Sheet
from resq_core.datafiles.formats.text import first_bytes, read_bytes
from resq_core.datafiles.formats.workbooks import workbook_sheets
from resq_core.datafiles.source import Source


def is_netcdf(source: Source) -> bool:
    return first_bytes(source.path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def open_sheets(source: Source, sought: Collection[str]) -> list[Sheet]:
    """`sought` are words that the file is known to have, which show its code page."""
    if is_netcdf(source):
        return netcdf_sheets(source)
    data = read_bytes(source.path, size_limits.TABLE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_sheets(source.path, data, source.sheet)
    if data.startswith(b"PAR1"):
        return [parquet_sheet(source.path, data)]
    return text_sheets(source, data, sought)
