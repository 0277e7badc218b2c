"""The text of the header and of the source file."""

import inspect
import re
import textwrap

from framework.errors import InputError
from framework.export.chain import Chain, Part
from framework.export.literals import comment, constant, identifier, number
from framework.runtime.graph import Address
from framework.streams.spec import Spec

MARK = "/* Written by 'framework export', which replaces this file when it runs again."


def _indented(*pieces: str) -> str:
    return textwrap.indent("\n".join(filter(None, pieces)), "    ")


class Writer:
    """Lays out a chain under one prefix. Nodes go by their number, so their names stay in comments."""

    def __init__(self, chain: Chain, name: str, single: bool) -> None:
        self._chain, self._name, self._single = chain, name, single
        self._numbers = {part.vertex.name: i for i, part in enumerate(chain.parts, 1)}
        last = chain.parts[-1]
        self._arguments: dict[str, tuple[Address, Spec]] = {}
        for address, spec in chain.inputs.items():
            self._add_argument("in_" + (identifier(address.port) or "signal"), address, spec)
        for port, spec in last.outputs.items():
            self._add_argument("out_" + identifier(port), Address(last.vertex.name, port), spec)

    def _add_argument(self, wanted: str, address: Address, spec: Spec) -> None:
        name, count = wanted, 1
        while name in self._arguments:
            count += 1
            name = f"{wanted}_{count}"
        self._arguments[name] = address, spec

    def _signature(self) -> str:
        name = self._name
        arrays = [
            f"{'const ' * key.startswith('in_')}{name}_real {key}[{len(spec.channels)}]"
            for key, (_, spec) in self._arguments.items()
        ]
        return f"int {name}_step({name}_state *state, {', '.join(arrays)})"

    def _banner(self) -> str:
        lines = [MARK, " * Research software, not a medical device.", " *"]
        for i, part in enumerate(self._chain.parts, 1):
            lines.append(f" * {i}. {comment(part.vertex.name)} ({comment(part.vertex.uses)})")
            if model := part.vertex.provenance.get("model"):
                lines.append(f" *    model sha256 {model['sha256']}")
        return "\n".join([*lines, " */"])

    def header(self) -> str:
        name, upper = self._name, self._name.upper()
        types, members, described = [], [], []
        for i, part in enumerate(self._chain.parts, 1):
            fields = re.sub(r"\breal\b", f"{name}_real", inspect.cleandoc(part.state))
            if fields:
                types.append(f"typedef struct {{\n{_indented(fields)}\n}} {name}_node_{i};\n\n")
                members.append(f"{name}_node_{i} node_{i};")
            members += [
                f"{name}_real {self._buffer(part.vertex.name, port)}[{len(spec.channels)}];"
                for port, spec in part.outputs.items()
            ]
        for key, (address, spec) in self._arguments.items():
            described.append(f" *\n * {key}: {comment(address)}")
            described += [f" *   [{i}] {comment(channel)}" for i, channel in enumerate(spec.channels)]
        sizes = [
            f"#define {upper}_{key.upper()}_CHANNELS {len(spec.channels)}"
            for key, (_, spec) in self._arguments.items()
        ]
        return _HEADER.format(
            banner=self._banner(),
            name=name,
            upper=upper,
            real="float" if self._single else "double",
            rate=number(self._chain.rate, self._single),
            sizes="\n".join(sizes),
            types="".join(types),
            members=_indented(*members),
            described="\n".join(described),
            signature=self._signature(),
        )

    def _buffer(self, node: str, port: str) -> str:
        return f"{port}_of_{self._numbers[node]}"

    def _function(self, part: Part) -> str:
        i, vertex = self._numbers[part.vertex.name], part.vertex
        body = inspect.cleandoc(part.step)
        code = re.sub(r"/\*.*?\*/|//[^\n]*", "", body, flags=re.DOTALL)
        arguments = {"state": f"{self._name}_node_{i} *"} if part.state.strip() else {}
        arguments |= dict.fromkeys(vertex.inputs, "const real *") | dict.fromkeys(part.outputs, "real *")
        words = set(re.findall(r"(?<![\w.])(?<!->)\w+", code))  # a compiler objects to what is not used
        try:
            constants = [constant(k, v, self._single) for k, v in part.constants.items() if k in words]
        except InputError as error:
            raise InputError(f"node '{vertex.name}' cannot be written as C: {error}") from None
        unused = [f"(void){key};" for key in arguments if key not in words]
        return (
            f"/* {comment(vertex.name)} */\n"
            f"static int step_{i}({', '.join(kind + key for key, kind in arguments.items())})\n"
            f"{{\n{_indented(*constants, *unused, body, 'return 1;')}\n}}\n"
        )

    def source(self) -> str:
        given = {address: key for key, (address, _) in self._arguments.items() if key.startswith("in_")}
        lines = [f"real known_{key}[{len(self._chain.inputs[a].channels)}];" for a, key in given.items()]
        lines += [f"take(known_{k}, {k}, {len(self._chain.inputs[a].channels)});" for a, k in given.items()]
        resets = []
        for i, part in enumerate(self._chain.parts, 1):
            wires = part.vertex.inputs.values()
            arguments = [f"&state->node_{i}"] if part.state.strip() else []
            arguments += [f"known_{given[a]}" if a in given else f"state->{self._buffer(*a)}" for a in wires]
            for port, spec in part.outputs.items():
                arguments.append(f"state->{self._buffer(part.vertex.name, port)}")
                resets.append(f"for (long i = 0; i < {len(spec.channels)}; i++) {arguments[-1]}[i] = NAN;")
            ready = dict.fromkeys(f"new_{self._numbers[a.node]} && " for a in wires if a not in given)
            lines.append(f"const int new_{i} = {''.join(ready)}step_{i}({', '.join(arguments)});")
        lines += [
            f"take({key}, state->{self._buffer(*address)}, {len(spec.channels)});"
            for key, (address, spec) in self._arguments.items()
            if key.startswith("out_")
        ]
        return _SOURCE.format(
            banner=self._banner(),
            name=self._name,
            functions="\n".join(map(self._function, self._chain.parts)),
            resets=_indented(*resets),
            signature=self._signature(),
            body=_indented(*lines, f"return new_{len(self._chain.parts)};"),
        )


_HEADER = """\
{banner}
#ifndef {upper}_EXPORT_H
#define {upper}_EXPORT_H

#ifdef __cplusplus
extern "C" {{
#endif

typedef {real} {name}_real;

#define {upper}_RATE_HZ {rate}
{sizes}

{types}/* All the memory that it needs. Its members are private. */
typedef struct {{
{members}
}} {name}_state;

/* Call it before the first sample, and to start afresh. */
void {name}_init({name}_state *state);

/* Call it once for each sample, at {upper}_RATE_HZ. Pass NAN for a value that is unknown, and a sample
 * of nothing but NAN where samples were lost. It returns 1 if the outputs are new, and 0 if they repeat
 * the latest because the chain lowers the rate. An output that is unknown is NAN.
{described}
 */
{signature};

#ifdef __cplusplus
}}
#endif

#endif
"""

_SOURCE = """\
{banner}
#include "{name}.h"

#include <math.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "Gaps are marked by NAN: compile this file without -ffast-math and -ffinite-math-only."
#endif

typedef {name}_real real;

static void take(real *to, const real *from, long count)
{{
    for (long i = 0; i < count; i++) to[i] = isfinite(from[i]) ? from[i] : (real)NAN;
}}

{functions}
void {name}_init({name}_state *state)
{{
    unsigned char *bytes = (unsigned char *)state;
    for (unsigned long i = 0; i < sizeof *state; i++) bytes[i] = 0;
{resets}
}}

{signature}
{{
{body}
}}
"""
