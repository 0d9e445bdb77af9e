"""The rules by which a record and its other evidence become one design value."""
