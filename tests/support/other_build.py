"""A pytest plugin that loads the KINSEQ_SIMD build from the folder in KINSEQ_TEST_BUILD."""

import os
import sys
from importlib.machinery import PathFinder


class OtherBuild:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name == f"kinseq.native._{os.environ['KINSEQ_SIMD']}":
            return PathFinder.find_spec(name, [os.environ["KINSEQ_TEST_BUILD"]]) or sys.exit(name)
        return None


assert "kinseq.native" not in sys.modules, "the usual build was loaded first"
sys.meta_path.insert(0, OtherBuild)
