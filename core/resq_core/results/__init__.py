"""An experiment, the records of its runs, and the folder that keeps them."""
