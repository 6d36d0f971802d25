"""The `clonekit` script. It stands outside the package so as to run before any slow import."""

import gc
import os
import signal


def main() -> None:
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        # Nothing is begun yet, and an import may turn KeyboardInterrupt into another error.
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would read every package
    gc.disable()  # what is imported is no garbage; searching it slows every short command
    from clonekit.cli import _app

    gc.freeze()
    gc.set_threshold(10_000)  # numba is imported later; at the usual 700 that sets off 150 searches
    gc.enable()
    signal.signal(signal.SIGINT, usual)
    try:
        _app.main()
    finally:
        gc.freeze()  # or the exit searches all of numba for garbage, which takes 0.2 s
