"""Lets a test call the functions of a module that runs in another Python, such as Wine's or Calc's."""

import base64
import contextlib
import pickle
import subprocess
import sys
import traceback


@contextlib.contextmanager
def session(python, root, module, **options):
    """Gives `ask(name, *arguments)`. `python` is a command line; `root` is the checkout as it spells it."""
    start = (
        f"import sys; sys.path.append({root!r}); import {module} as module;"
        "from tests.rigs.remote import serve; serve(module)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*python, "-I", "-c", start], **pipes, **options) as child:

        def ask(name, *arguments):
            child.stdin.write(base64.b64encode(pickle.dumps((name, arguments))) + b"\n")
            child.stdin.flush()
            other_output = b""
            for line in child.stdout:
                if line.startswith(b"reply "):
                    succeeded, value = pickle.loads(base64.b64decode(line[6:]))
                    assert succeeded, value
                    return value
                other_output += line
            raise AssertionError(other_output.decode(errors="replace"))

        yield ask


def serve(module):
    for line in sys.stdin:
        name, arguments = pickle.loads(base64.b64decode(line))
        try:
            reply = True, getattr(module, name)(*arguments)
        except Exception:
            reply = False, traceback.format_exc()
        print("\nreply", base64.b64encode(pickle.dumps(reply)).decode(), flush=True)
