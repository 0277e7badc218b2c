"""Compiling exported C with every warning an error, and calling it. Other test modules import this."""

import re
import shutil
import subprocess

import numpy as np
import pytest

COMPILER = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
STRICT = [
    *("-std=c99", "-pedantic", "-O1", "-Werror", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Wvla"),
    *("-Wdouble-promotion", "-Wstrict-prototypes", "-Wmissing-prototypes"),
]
MAIN = """
#include <stdio.h>
#include "{name}.h"
int main(int count, char **paths)
{{
    static {name}_state state;
    double given[{inputs} + 1], made[{outputs} + 1];
    {name}_real in[{inputs}], out[{outputs}];
    FILE *from = fopen(paths[count - 2], "rb"), *to = fopen(paths[count - 1], "wb");
    while (fread(given, sizeof given, 1, from) == 1) {{
        if (given[{inputs}] > 0) {name}_init(&state);
        for (int i = 0; i < {inputs}; i++) in[i] = ({name}_real)given[i];
        made[{outputs}] = {name}_step(&state, {arguments});
        for (int i = 0; i < {outputs}; i++) made[i] = (double)out[i];
        fwrite(made, sizeof made, 1, to);
    }}
    return fclose(to);
}}
"""


def compiled(header):
    """A function from samples (the inputs side by side) to the new outputs. Each call starts afresh."""
    if not COMPILER:
        pytest.skip("there is no C compiler")
    folder, name = header.parent, header.stem
    widths, arguments = {"in": 0, "out": 0}, []
    for way, width in re.findall(r"_real (in|out)_\w+\[(\d+)\][,)]", header.read_text()):
        arguments.append(f"{way} + {widths[way]}")
        widths[way] += int(width)
    main = MAIN.format(name=name, inputs=widths["in"], outputs=widths["out"], arguments=", ".join(arguments))
    (folder / "rig.c").write_text(main)
    command = [COMPILER, *STRICT, "rig.c", f"{name}.c", "-lm", "-o", "rig.exe"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")

    def call(samples):
        np.column_stack((samples, np.arange(len(samples)) == 0)).astype(np.float64).tofile(folder / "in.bin")
        subprocess.run([folder / "rig.exe", "in.bin", "out.bin"], cwd=folder, check=True)
        made = np.fromfile(folder / "out.bin").reshape(len(samples), -1)
        return made[made[:, -1] == 1, :-1]

    return call
