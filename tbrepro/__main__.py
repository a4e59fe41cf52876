import sys

from tbrepro.cli import main

sys.exit(main())
