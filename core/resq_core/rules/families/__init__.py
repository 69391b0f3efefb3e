"""The families of rules, each a module here. This list imports none, so that the command line can read it at once."""

# Those whose parameters a search chooses. `--decide auto` prefers the earlier of two that score alike.
SEARCHED = ("guide", "hedging", "linear", "rbf")


# With several objectives there is no one score for `--decide auto` to choose by. This family is made for whole rivers.
FAMILY_FOR_FRONTS = "guide"
