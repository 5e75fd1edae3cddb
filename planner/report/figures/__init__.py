"""The figures. Importing any module here loads matplotlib."""
