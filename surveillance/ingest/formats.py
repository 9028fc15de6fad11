"""Lists the readers, and hands each file to the first that says it is its own."""

from collections.abc import Iterable, Iterator

from surveillance.ingest.fix_text import BEGINS, not_a_table
from surveillance.ingest.readers.columnar import Columnar
from surveillance.ingest.readers.databento.binary import Dbn
from surveillance.ingest.readers.databento.exports import DatabentoExport
from surveillance.ingest.readers.delimited import Delimited
from surveillance.ingest.readers.fix_log import FixLog
from surveillance.ingest.readers.json_lines import JsonLines
from surveillance.ingest.readers.nyse_halts import NyseHalts
from surveillance.ingest.readers.reader import Kept, Reader, Reading, TableReader
from surveillance.ingest.readers.taq.files import Taq
from surveillance.ingest.readers.unsupported import Unsupported
from surveillance.ingest.readers.workbook import Workbook
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table

READERS: tuple[type[Reader], ...] = (Unsupported, Dbn, Columnar, Workbook, FixLog, JsonLines, Delimited)
TABLE_READERS: tuple[type[TableReader], ...] = (DatabentoExport, NyseHalts, Taq)


def contents(sources: Iterable[Source], reading: Reading) -> Iterator[Table | Kept]:
    """Of one file."""
    readers = [each(reading) for each in READERS if reading.lookup or not each.needs_store]
    for source in sources:
        reader = next(each for each in readers if each.is_mine(source))
        for found in reader.read(source):
            if isinstance(found, Table) and not reader.needs_store:
                yield from _as_its_header_shows(source, found, reading)
            else:
                yield found
    for reader in readers:
        yield from reader.finish()


def _as_its_header_shows(source: Source, table: Table, reading: Reading) -> Iterable[Table | Kept]:
    if any(BEGINS.decode() in text for text in (*table.header, table.title)):
        raise not_a_table(table.label, table.header_line)
    readers = (each(reading) for each in TABLE_READERS if reading.lookup)
    reader = next((each for each in readers if each.is_mine(table)), None)
    return reader.read(source, table) if reader else [table]
