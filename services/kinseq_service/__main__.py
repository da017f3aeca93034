import sys

from kinseq_service.cli.main import main

sys.exit(main())
