"""Parquet tables: the columns of the CSV convention at full precision, with the spec as metadata."""

import json
from typing import BinaryIO

import attrs

from framework.streams.blocks import Block, Events, Signal, join
from framework.streams.spec import Spec

VERSION = 1
_CELLS_PER_GROUP = 500_000
_BLOCKS_AT_ONCE = 1000  # a live run's are tiny, and weigh more than their cells


class ParquetWriter:
    def __init__(self, spec: Spec, file: BinaryIO) -> None:
        import pyarrow
        import pyarrow.parquet

        facts = {
            "version": VERSION,
            **attrs.asdict(spec),
            "kind": spec.kind.name,
            "form": spec.kind.form,
        }
        fields = [("time [s]", "float64")] * spec.timed
        fields += [(str(c), "string" if c.type == "text" else "float64") for c in spec.channels]
        self._schema = pyarrow.schema(fields, metadata={"framework": json.dumps(facts)})
        self._writer = pyarrow.parquet.ParquetWriter(file, self._schema)
        self._spec, self._rows = spec, 0
        self._blocks: list[Block] = []

    def write(self, name: str, block: Block) -> None:
        self._blocks.append(block)
        self._rows += len(block)
        if self._rows * (len(self._spec.channels) + 1) >= _CELLS_PER_GROUP:
            self._flush()
        elif len(self._blocks) >= _BLOCKS_AT_ONCE:
            self._blocks = [join(self._spec, self._blocks)]

    def _flush(self) -> None:
        import pyarrow

        block, self._blocks, self._rows = join(self._spec, self._blocks), [], 0
        assert isinstance(block, Signal | Events)
        columns = (
            list(block.values.T)
            if isinstance(block, Signal)
            else [block.columns[n] for n in self._spec.names]
        )
        columns = [block.time] * self._spec.timed + columns
        arrays = [pyarrow.array(column, from_pandas=True) for column in columns]  # NaN is null
        self._writer.write_table(pyarrow.Table.from_arrays(arrays, schema=self._schema))

    def finish(self) -> None:
        try:
            if self._rows:
                self._flush()
        finally:
            self._writer.close()
