"""The versions of the package and of the stream format."""

__version__ = "0.3.0"
FORMAT_VERSION = 1  # of a stream, unless its header says that it needs a later one
NEWEST_FORMAT = 3
