"""Searches of records through the record table, which spares most hits the skeleton."""
