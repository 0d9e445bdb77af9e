"""Tables as people save them: finding the cells, and reading numbers and dates from them."""
