"""Reading columns of numbers and dates from files as people save them."""
