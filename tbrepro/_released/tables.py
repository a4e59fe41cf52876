"""`tbrepro.tables`: reading tables as people save them, and writing CSV."""

from tbrepro.common.tables import read_table, read_text_table, to_csv

__all__ = ["read_table", "read_text_table", "to_csv"]
