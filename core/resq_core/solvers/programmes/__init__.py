"""A river written as a linear or quadratic programme, and solved."""
