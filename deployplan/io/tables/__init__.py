"""Tables of any format, read cell by cell as a person would read them."""
