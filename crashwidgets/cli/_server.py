"""What the JupyterLab extension needs from the server: the views' scripts, the lessons, and an end to idle kernels."""

import json
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler, FileFindHandler
from jupyter_server.utils import url_path_join
from tornado import web

from ._idle_kernels import IdleKernels
from ._lab import FOLDER, copy_notebooks

_STATIC = Path(__file__).resolve().parents[1] / "static"


class _Notebooks(APIHandler):
    """Finds our notebooks under the server's root, or copies them there."""

    auth_resource = "contents"

    @web.authenticated
    @authorized
    def post(self) -> None:
        root = Path(self.settings["server_root_dir"]).expanduser()
        # `crashwidgets lab` has put them in the root, and a clone, as on Binder, has them in notebooks/.
        found = (name for name in ("", "notebooks") if (root / name / "exercises/checks.py").is_file())
        folder = next((name for name in found if (root / name / "tour.ipynb").is_file()), FOLDER)
        try:
            copy_notebooks(root / folder)
        except OSError as error:
            raise web.HTTPError(500, "Cannot write to %s: %s", root / folder, error.strerror) from None
        self.finish(json.dumps({"folder": folder}))


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    base = url_path_join(server.web_app.settings["base_url"], "crashwidgets")
    scripts = (f"{base}/static/(.*)", FileFindHandler, {"path": [str(_STATIC)]})
    server.web_app.add_handlers(".*", [scripts, (f"{base}/notebooks", _Notebooks)])
    IdleKernels(server).start()
