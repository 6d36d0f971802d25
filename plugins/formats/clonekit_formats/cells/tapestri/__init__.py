"""Mission Bio's Tapestri: its .h5 and .loom files, and the lists that go with them."""
