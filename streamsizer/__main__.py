from streamsizer.cli.main import main

raise SystemExit(main())
