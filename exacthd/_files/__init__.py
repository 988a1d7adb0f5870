"""Data files to exact numbers.

`source` unpacks the bytes and tells the format. Each reader in `formats` returns one of two things:

- a `Sheet` of rows (text, workbooks), in which `layout` then finds the header and the data;
- a `FileTable` of columns, if the format declares them (ARFF, npy, Parquet, R, SPSS, Stata).

`dataset` gives each column of the table its role, and reads the numbers.
"""
