"""Studies of what a change would do: named scenarios, and stress tests on a grid."""
