"""The families of rules, each a module here. This list imports none, so that the command line can read it at once."""

# Those whose parameters a search chooses. `--decide auto` prefers the earlier of two that score alike.
SEARCHED = ("guide", "hedging", "linear", "rbf")
