"""A piece as it is written: hands, voices, note values and spelling."""
