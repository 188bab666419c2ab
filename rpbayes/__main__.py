import sys

from rpbayes.cli import main

sys.exit(main())
