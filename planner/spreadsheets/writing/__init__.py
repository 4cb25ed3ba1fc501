"""Writes shops and plans as CSV files and Excel workbooks."""
