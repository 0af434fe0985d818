"""Private: tables, figures and the HTML report."""
