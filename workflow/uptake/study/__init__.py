"""All that later packages know of the input: its settings and files, its summary and its calendar."""
