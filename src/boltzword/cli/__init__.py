"""The `boltzword` command. It loads the library only when a command runs."""

import atexit
import gc
import os
import signal
import sys
import warnings
from typing import NoReturn

from boltzword.errors import AmbiguityWarning, BoltzwordError, InputError, printable


def main() -> NoReturn:
    # Python would act on Ctrl-C only between kernels, and with a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Collecting garbage among the objects of the imports would be a fifth of a small run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from boltzword.cli import terminal
    from boltzword.cli.commands import app

    terminal.show_notes()
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", AmbiguityWarning)
    try:
        app(prog_name="boltzword")
    except BoltzwordError as error:
        status, message = 2 if isinstance(error, InputError) else 1, str(error)
    except MemoryError:
        status, message = 1, "out of memory\n  use a smaller --size, or fewer targets"
    except OSError as error:
        status, message = 1, f"cannot write the output: {error.strerror or error}"
    except Exception as error:
        if os.environ.get("BOLTZWORD_DEBUG"):
            raise
        status, message = 1, f"a fault in boltzword: {printable(repr(error))}"
        message += "\n  please report it; BOLTZWORD_DEBUG=1 shows where it happened"
    else:
        sys.exit(0)
    terminal.say("error", message)
    sys.exit(status)
