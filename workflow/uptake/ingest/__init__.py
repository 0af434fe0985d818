"""Private: users' files in, clean tables out."""
