"""The entry point: parse, run the command's module, and turn errors into messages."""

import io
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from ppx.cli import interruption
from ppx.cli.parser import parse
from ppx.errors import PpxError
from ppx.runner.process import import_estimator_base, out_of_memory, tune_process
from ppx.writing.atomic import WriteError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    resume = " The same command with --resume does what is left." * (words[:1] == ["run"])
    if argv is None:  # the process is ours, and not that of a program that calls this
        _escape_what_the_console_lacks()
        if words[:1] != ["ui"]:  # for which Ctrl-C is the ordinary end
            interruption.end_soon_after_ctrl_c(f"Interrupted.{resume}")
    try:
        if words[:1] == ["--complete"]:
            tune_process()
            return import_module("ppx.cli.completion").complete(words[1:])
        status = _dispatch(parse(words))
        sys.stdout.flush()  # results that are sent to a full disk fail only here
        return status
    except WriteError as error:
        return _refuse(f"{error}{resume}")
    except PpxError as error:
        return _refuse(str(error))
    except MemoryError as error:
        return _refuse(out_of_memory(error))
    except OSError as error:
        return _after_system_error(error)
    except (KeyboardInterrupt, Exception) as error:
        # A library that is interrupted while it loads raises an error of its own.
        if isinstance(error, Exception) and not interruption.was_pressed.is_set():
            raise
        print(f"Interrupted.{resume}", file=sys.stderr)
        interruption.has_stopped.set()
        return interruption.STATUS


def _escape_what_the_console_lacks() -> None:
    """Letters that its encoding lacks are then written as escapes, as on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _dispatch(args: Namespace) -> int:
    from ppx.cli.terminal import attended
    from ppx.registry.plugins import load_plugin_file

    tune_process()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that half files are removed
    if hasattr(args, "model"):
        import_estimator_base()
    with attended() as args.terminal:
        if args.command != "run":  # which starts its workers first
            for path in getattr(args, "plugin", ()):
                load_plugin_file(path)
        if hasattr(args, "overrides"):
            _read_overrides(args)
        return import_module(f"ppx.cli.{args.command}").main(args)


def _read_overrides(args: Namespace) -> None:
    """Fill in what `flags.add_dataset_settings` promises."""
    args.settings = {}
    others: dict[str, object] = {}
    if args.other_group:
        setattr(args, args.other_group, others)
    if not args.overrides:
        return
    from ppx.registry import lookup
    from ppx.runner.config.overrides import parse_overrides

    for key, value in parse_overrides(args.overrides).items():
        if key.startswith("dataset."):
            args.settings[key.removeprefix("dataset.")] = value
        elif key.partition(".")[0] == args.other_group:
            others[key] = value
        else:
            also = f" or {args.other_group}.KEY=VALUE" if args.other_group else ""
            raise PpxError(f"Only dataset.KEY=VALUE{also} has a meaning here, not {key}.")
    lookup("dataset", "file").check(args.settings, complete=False)


def _after_system_error(error: OSError) -> int:
    if isinstance(error, BrokenPipeError):  # as in `ppx list | head`
        _drop_output()
        return 0
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return _refuse(f"{error.strerror}: {error.filename}" if error.filename else str(error))


def _drop_output() -> None:
    """Or Python would try once more to write it as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(message: str) -> int:
    print(f"ppx: error: {message}", file=sys.stderr)
    return 2
