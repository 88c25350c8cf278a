"""One module a command. Each has SUMMARY, add_arguments(parser) and run(args)."""
