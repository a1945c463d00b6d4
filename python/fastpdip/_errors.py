"""The errors that are more specific than ValueError."""


class NonConvexError(ValueError):
    """The objective curves downward along the equality constraints."""


class TooLargeError(ValueError, MemoryError):
    """A problem, a file or a factor is past a size limit or would not fit in memory."""
