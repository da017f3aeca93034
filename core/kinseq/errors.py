"""The errors that Kinseq raises on purpose. Each message names the place, cause and remedy."""


class KinseqError(Exception):
    """The base of every error whose message is meant for the user."""


class InputError(KinseqError, ValueError):
    """A file or pasted text cannot be read as the sequences expected."""


class EmptyInputError(InputError):
    """The input has no record at all: it is blank, or holds only comments."""


class NoLettersError(InputError):
    """The input has records, but all of them are empty."""


class OptionError(KinseqError, ValueError):
    """An option is unknown, out of range or at odds with another."""


class LimitError(KinseqError, ValueError):
    """The input is past a stated limit."""


class DatabaseError(KinseqError):
    """A database is missing or cannot serve the request."""


class DamagedError(DatabaseError):
    """A stored file does not match its checksums."""


class Cancelled(KinseqError):
    """The work was cancelled before it ended."""
