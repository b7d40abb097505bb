"""`kind: claims`: the layers of a firm's funding, valued from its share price."""
