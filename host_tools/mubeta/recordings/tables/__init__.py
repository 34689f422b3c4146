"""Tables as programs and spreadsheets save them: rows, then a header, then what each column is."""
