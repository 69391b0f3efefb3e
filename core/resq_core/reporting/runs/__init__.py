"""Tables and sentences that compare the optimisers."""
