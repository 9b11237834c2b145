import sys

from hedgenet.cli import main

sys.exit(main())
