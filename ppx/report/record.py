"""The stored jobs that the report is drawn from."""

from ppx.verdicts.record import FORMAT_VERSION, DamagedFileError, Record, read_stored

__all__ = ["FORMAT_VERSION", "DamagedFileError", "Record", "read_stored"]
