"""A pytest plugin that loads the native modules from the folder in KINSEQ_TEST_BUILD."""

import os
import sys
from importlib.machinery import PathFinder


class OtherBuild:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name.startswith("kinseq.native._"):
            return PathFinder.find_spec(name, [os.environ["KINSEQ_TEST_BUILD"]]) or sys.exit(name)
        return None


assert "kinseq.native" not in sys.modules, "the usual build was loaded first"
sys.meta_path.insert(0, OtherBuild)
