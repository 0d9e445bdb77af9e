"""How much is read. A small file that would fill the memory is refused before it is unpacked."""

from evreport.core.errors import RecordError

MOST_BYTES = 2_000_000_000
MOST_ROWS = 25_000_000
MOST_FILES = 5_000
MOST_UNDATED_YEARS = 400  # more values than this, with no times, are not one a year
# Measurements compress about tenfold. Far beyond that, a file is a fault or a trap.
_MOST_EXPANSION = 250


def check_size(name: str, packed: int, expanded: int) -> None:
    if expanded > min(MOST_BYTES, max(50_000_000, _MOST_EXPANSION * packed)):
        raise RecordError(
            f"{name} is too large: the limit is {MOST_BYTES // 10**9} GB, or {_MOST_EXPANSION} "
            "times its compressed size. Keep only the time and value columns of one station."
        )


def check_rows(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise RecordError(f"{name} has over {MOST_ROWS:,} rows. Reduce it to daily maxima first.")
