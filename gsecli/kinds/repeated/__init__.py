"""A guarantee renewed for as long as the firm survives (Lucas and McDonald 2010, section 6.3.2)."""
