"""Measurements of speed, memory and accuracy. The Makefile runs them; docs/ reports them."""
