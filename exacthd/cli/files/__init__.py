"""Data files to exact numbers.

bytes -> `decoding` -> `delimited` or `workbook` -> rows -> `layout` -> table -> `dataset`.
"""
