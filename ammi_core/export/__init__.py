"""Tables, report, workbook and saved analysis."""
