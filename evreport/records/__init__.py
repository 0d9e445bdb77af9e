"""From a file, a table or an array to a Record."""
