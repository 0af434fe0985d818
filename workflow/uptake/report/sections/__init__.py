"""What each section of the report shows. A section's template is templates/report_<section>.html."""
