"""A Parquet file as a sheet. Its names are row 0, so that rows count from 1 as its records do."""

import io
from collections.abc import Iterator
from pathlib import Path

from resq_core import size_limits
from resq_core.datafiles.formats.sheets import Row, Sheet, cell_of
from resq_core.errors import InputError, shorten

_BATCH_ROWS = 2000


def parquet_sheet(path: Path, data: bytes) -> Sheet:
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(about.num_columns)]
        most = size_limits.cells_in_packed_file(len(data))
        if sum(max(chunk.num_values, chunk.total_uncompressed_size // 50) for chunk in chunks) > most:
            raise InputError(f"{path.name} unpacks to over {most:,} cells. Keep only what is needed.")
        # As a dictionary, a text that many rows repeat is held once.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        frame = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path.name} cannot be opened as Parquet ({shorten(error)}). Save it again.") from None
    # pandas keeps the dates in the index, unless that merely counts the rows.
    if frame.index.name is not None or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Iterator[Row]:
        yield 0, ["\n".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
        for first in range(0, len(frame), _BATCH_ROWS):
            batch = frame.iloc[first : first + _BATCH_ROWS]
            for number, values in enumerate(batch.astype(object).where(batch.notna(), None).to_numpy(), first + 1):
                yield number, [cell_of(value) for value in values]

    return Sheet(path, rows)
