"""One folder for each file of shipped weights. Its `__init__.py` defines `TASK`; see training/task.py."""
