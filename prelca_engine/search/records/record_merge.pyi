from typing import final

from ...format.record_table import RecordsReader
from ..postings.cursors import Cursor
from ..prelca.merge import Merge
from .units import RecordUnits

@final
class RecordMerge(Merge):
    def over(
        self, table: RecordsReader | None, units: RecordUnits, wanted: Cursor | None
    ) -> RecordMerge: ...
