"""What every tier shares: errors, reading and writing files, tables, and where the book is."""
