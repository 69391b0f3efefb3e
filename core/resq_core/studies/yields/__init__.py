"""Storage, yield and reliability: how much one lake can supply, and how large a lake a demand needs."""
