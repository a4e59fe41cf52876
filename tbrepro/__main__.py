import sys

from tbrepro.commands.cli import main

sys.exit(main())
