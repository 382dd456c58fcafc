from streamsizer.cli.main import program

raise SystemExit(program())
