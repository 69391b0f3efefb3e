"""A dam's manual, or `zones` rule: a guide curve, zones of storage, and what is released and supplied in each."""
