"""A site on loopback, and hosts that have a kernel and some libraries but no workbook."""

import os
import subprocess
import sys
import sysconfig
import threading
import venv
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import distribution, distributions
from pathlib import Path
from zipfile import ZipFile

import nbformat
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient


@contextmanager
def served(folder):
    """The folder's address, and the list of the paths that are asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *details):
            asked.append(self.path)

        def log_error(self, *details):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", asked
        finally:
            server.shutdown()


def repack(name, folder):
    """A wheel of an installed library of pure Python, to stand in for PyPI's."""
    found = distribution(name)
    folder.mkdir(exist_ok=True)
    with ZipFile(folder / f"{name}-{found.version}-py3-none-any.whl", "w") as wheel:
        for path in found.files:
            if path.parts[0] != ".." and path.suffix != ".pyc":
                wheel.write(path.locate(), path.as_posix())


class Host:
    def __init__(self, python, home, **settings):
        self.python, self.home = python, home
        home.mkdir(exist_ok=True)
        self.settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self.settings |= {"HOME": str(home), "USERPROFILE": str(home), "no_proxy": "127.0.0.1"}
        self.settings |= {"PIP_DISABLE_PIP_VERSION_CHECK": "1", **settings}

    @classmethod
    def borrowing(cls, folder, without):
        """With links to our own libraries. Its pip finds nothing but what is in folder/index."""
        venv.create(folder / "environment", symlinks=True)
        paths = sysconfig.get_paths("venv", vars={"base": folder / "environment"})
        for found in distributions(path=[sysconfig.get_path("purelib")]):
            tops = {path.parts[0] for path in found.files} - {"..", "__pycache__"}
            for top in () if found.name in ("em-workbook", *without) else tops:
                if not (link := Path(paths["purelib"], top)).is_symlink():
                    link.symlink_to(found.locate_file(top))
        pip = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
        pip["PIP_FIND_LINKS"] = (folder / "index").as_uri()
        host = cls(Path(paths["scripts"], Path(sys.executable).name), folder / "home", **pip)
        host.packages = Path(paths["purelib"])
        return host

    def run(self, code):
        return subprocess.run(
            [self.python, "-c", code],
            cwd=self.home,
            env=self.settings,
            capture_output=True,
            encoding="utf-8",
        )

    def execute(self, notebook):
        """Run All, in a kernel. Any error is raised."""
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        manager.kernel_spec.argv[0] = str(self.python)
        manager.client_class = "jupyter_client.asynchronous.AsyncKernelClient"
        client = NotebookClient(nbformat.from_dict(notebook), km=manager, timeout=600)
        return client.execute(cwd=self.home, env=self.settings, cleanup_kc=True)


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def text_of(notebook):
    texts = (o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs_of(notebook))
    return "\n".join(texts)
