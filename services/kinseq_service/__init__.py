"""The Kinseq service and command line."""
