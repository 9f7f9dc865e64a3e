"""The process in which a local Prefect server runs. Arguments: host, port, and a temporary one's folder."""

import gc
import os
import shutil
import sys
import threading

_CALLED_BY_A_RUN = ("/admin", "/csrf-token", "/flows", "/flow_runs", "/logs", "/events", "/artifacts")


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
    from prefect.server.api import server

    if folder and (routers := getattr(server, "API_ROUTERS", None)):
        # FastAPI prepares each router that a request passes on its way, which for all of them takes a second.
        server.API_ROUTERS = tuple(sorted(routers, key=lambda router: router.prefix not in _CALLED_BY_A_RUN))
    gc.freeze()  # `create_app` collects once.
    app = server.create_app(ephemeral=folder is not None, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host=host, port=int(port), log_level="error", lifespan="on")


if __name__ == "__main__":
    main(*sys.argv[1:])
