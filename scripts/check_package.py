"""Install the package elsewhere, and check that it serves the application without the checkout.

    check_package.py        from a wheel built here
    check_package.py --git  from the last commit, as pip install git+file://… does

The dependencies are borrowed from the environment that runs this, which saves fetching them again.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    "/healthz": b'"ok"',
    "/calculator?example=ccqm-k2": b"62.68",
    "/static/keycomp.css": b"--ink",
    "/static/vendor/plotly.min.js": b"plotly.js",
    "/docs": b"swagger-ui",
}


def install(folder: Path, *, from_git: bool) -> Path:
    """Returns the folder of the new environment's commands."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        source = str(next(folder.glob("*.whl")))
    base = str(folder / "env")
    venv.create(base)
    paths = sysconfig.get_paths("venv", {"base": base, "platbase": base})
    commands = Path(paths["scripts"])
    python = next(commands.glob("python*"))
    subprocess.run([*pip, "--python", python, "install", "--no-deps", source], check=True)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays unseen.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return commands


def check_pages(url: str) -> None:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for path, expected in PAGES.items():
        with opener.open(url + path, timeout=60) as reply:
            if expected not in reply.read():
                sys.exit(f"{path} lacks {expected!r}.")


def check(folder: Path, commands: Path) -> None:
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("KEYCOMP_", "PYTHON"))}
    environment["KEYCOMP_DATA_DIR"] = str(folder / "data")
    keycomp = str(commands / "keycomp")

    table = b"lab,value,u\nA,1.0,0.1\nB,1.1,0.2\n"
    report = [keycomp, "evaluate", "-", "--output", "report.pdf"]
    subprocess.check_output(report, input=table, cwd=folder, env=environment)

    serve = [keycomp, "serve", "--port", "0"]
    server = subprocess.Popen(serve, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)
    with server:
        try:
            assert server.stdout
            if not (address := re.search(r"http://\S+", server.stdout.readline())):
                sys.exit("The installed server did not start.")
            check_pages(address[0])
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary), install(Path(temporary), from_git="--git" in sys.argv))
    print("The installed package serves the application.")
