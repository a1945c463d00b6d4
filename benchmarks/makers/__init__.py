"""The problems that the suites time."""
