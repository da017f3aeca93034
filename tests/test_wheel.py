"""The wheel holds all that Kinseq needs to serve and search away from the checkout."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from kinseq_service.demo import EXAMPLES, PROTEINS
from tests.support import service as services

CHECKOUT = Path(__file__).parent.parent


def test_the_wheel_serves_and_searches(tmp_path, monkeypatch, start_service):
    # The kernels that `make setup` compiled are used again.
    build = "from scikit_build_core.build import build_wheel as b; import sys; b(sys.argv[1])"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "SKBUILD_BUILD_DIR": "build/release", "PATH": path}
    subprocess.run(
        [sys.executable, "-c", build, tmp_path], cwd=CHECKOUT, env=environment, check=True
    )

    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv/bin/python"
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([python, "-m", "pip", "install", "--no-deps", "--no-index", wheel], check=True)
    # Dependencies come from this environment; its hook for the checkout does not come along.
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(services, "KINSEQ", python.with_name("kinseq"))
    where = "import kinseq_service as s, kinseq.native as n; print(s.__file__, n.__file__)"
    assert subprocess.check_output([python, "-c", where], text=True).count(str(packages)) == 2

    service, query = start_service("--demo"), EXAMPLES[0].fasta
    served = service.results(service.search(query, PROTEINS.name))
    service.command("makedb", "-in", PROTEINS.path, "-out", "proteins")
    searched = service.command("blastp", "-db", "proteins", "-outfmt", 6, input=query).stdout
    assert searched == served != ""
    assert all(service.http.get(page).is_success for page in ("/", "/docs"))
