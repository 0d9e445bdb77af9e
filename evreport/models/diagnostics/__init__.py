"""How well a fit follows its record, and how much the choices behind it matter."""
