import sys

from bsxl.cli import main

sys.exit(main())
