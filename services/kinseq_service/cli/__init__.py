"""The `kinseq` command: a module per subcommand."""
