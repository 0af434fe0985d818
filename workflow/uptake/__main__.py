import sys

if not sys.flags.safe_path:
    del sys.path[0]  # the working directory, whose files are the user's data and no modules

from uptake.cli.main import main

main()
