"""`nadaemon demo`."""

from typing import Annotated

from typer import Option

from nadaemon.cli.options import Config, Db, Http, configure


def demo(
    exit_when_done: Annotated[
        bool, Option("--exit-when-done", help="Stop at the end of the data, instead of keeping the page up.")
    ] = False,
    db: Db = None,
    http: Http = None,
    config: Config = None,
) -> None:
    """Run the daemon on a simulated global network. Without --db its bulletin is thrown away."""
    import asyncio
    import signal
    from tempfile import TemporaryDirectory

    from nadaemon.daemon.warm_up import warming_up

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, even before the daemon listens
    with TemporaryDirectory(prefix="nadaemon-demo-") as folder:
        # Never the bulletin in the settings, which may be a real one.
        settings = configure(config, db=db or f"sqlite:///{folder}/demo.db", http=http)
        print("nadaemon demo: all data are SIMULATED. No event below really happened.", flush=True)
        with warming_up(settings.locate.model):
            from nadaemon.daemon.demo import Demo

            show = Demo()
            show.introduce()
        asyncio.run(show.run(settings, exit_when_done))
