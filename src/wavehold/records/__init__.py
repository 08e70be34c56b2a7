"""What is read from and written to disk: tables, bags, metrics and reports."""
