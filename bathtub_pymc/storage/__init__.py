"""Fits as netCDF files. A file holds numbers and JSON alone, so loading one runs none of its content."""
