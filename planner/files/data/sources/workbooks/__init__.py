"""Workbooks, read as they look on screen: alike in .xlsx, .xls and .ods."""
