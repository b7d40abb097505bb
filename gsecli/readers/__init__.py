"""The readers of tables, dated series and loan files, in the forms in which people save them."""
