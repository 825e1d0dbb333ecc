"""Files that people type: decoding them, and pointing at a place in them."""
