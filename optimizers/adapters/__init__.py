"""One file per library. Each lists its optimizers in ``ADAPTERS``."""
