"""From a file of any format to rows of text, and from its first rows to the columns' roles."""
