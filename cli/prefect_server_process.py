"""The process in which a local Prefect server runs. Arguments: host, port, and a temporary one's folder."""

import gc
import os
import shutil
import sys
import threading


def _end_with_parent(folder: str | None) -> None:
    """The pipe closes when the parent ends, even by kill -9."""
    os.read(sys.stdin.fileno(), 1)
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main(host: str, port: str, folder: str | None = None) -> None:
    threading.Thread(target=_end_with_parent, args=(folder,), daemon=True).start()
    gc.disable()  # Collecting while a million lasting objects are made takes a quarter of the start-up.
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=folder is not None, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host=host, port=int(port), log_level="error", lifespan="on")


if __name__ == "__main__":
    main(*sys.argv[1:])
