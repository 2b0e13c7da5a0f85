"""One reader for the CSV, text and XLSX tables that people save."""
