"""The value and risk of a government guarantee (Lucas and McDonald 2006, 2010)."""
