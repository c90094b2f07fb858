"""The clinic's results as files: exported in any format, and past ones imported."""
