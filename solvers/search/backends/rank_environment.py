"""Gives a rank the driver's environment, and then becomes the rank's program.

The bundled launcher fails with about 200 variables, so it gets few, and the rest come in a file.
This is run as a script, with that file's descriptor and the program as its arguments.
"""

import json
import os
import sys

if __name__ == "__main__":
    descriptor, *program = sys.argv[1:]
    given = json.loads(os.pread(int(descriptor), os.fstat(int(descriptor)).st_size, 0))
    os.close(int(descriptor))
    os.execve(program[0], program, {**given, **os.environ})
