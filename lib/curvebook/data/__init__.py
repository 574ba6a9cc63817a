"""Reading files, the catalogue of data sets, and downloads."""
