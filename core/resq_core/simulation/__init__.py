"""The water balance, hydropower and objectives, and decoding a point of the unit cube into releases."""
