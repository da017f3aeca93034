def describe() -> dict[str, tuple[int, tuple[tuple[str, int, str, int], ...]]]:
    """By struct: its size, and each field's name, offset, NumPy kind and size."""
