"""Why exacthd's answers are right, in a form that runs. README.md is the index."""
