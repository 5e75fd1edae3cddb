"""From text, a workbook or a frame to a table whose columns have roles."""
