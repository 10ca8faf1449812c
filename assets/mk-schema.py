"""dt-mk-schema, remembering what it made of each binding: parsing them all is most of its time."""

import hashlib
import os
import pickle
import sys
from pathlib import Path

try:
    from dtschema import mk_schema, validator
except ImportError:  # It is in a virtual environment.
    os.execvp("dt-mk-schema", ["dt-mk-schema", *sys.argv[1:]])

MEMORY = Path(__file__).with_suffix(".pickle")
known: dict[bytes, bytes] = pickle.loads(MEMORY.read_bytes()) if MEMORY.exists() else {}
used: dict[bytes, bytes] = {}
process_schema, process_schemas = validator.process_schema, validator.process_schemas


class Schemas(dict):
    """Debian's 2025.08 files a schema without the '#' of its $id, and dies looking for it with one."""

    def __missing__(self, key: str) -> dict:
        if not key.endswith("#"):
            raise KeyError(key)
        return self[key[:-1]]


def remembered(filename: str) -> dict | None:
    key = hashlib.sha256(os.fsencode(filename) + b"\0" + Path(filename).read_bytes()).digest()
    schema = pickle.loads(known[key]) if key in known else process_schema(filename)
    # A broken one is read again, so that its complaint is printed again.
    if schema:
        used[key] = known.get(key) or pickle.dumps(schema)
    return schema


def in_order(paths: list[str], *rest: bool) -> Schemas:
    """A property's type can depend on which binding comes first, and find has no fixed order."""
    return Schemas(process_schemas(sorted(paths), *rest))


validator.process_schema, validator.process_schemas = remembered, in_order
status = mk_schema.main()
MEMORY.write_bytes(pickle.dumps(used))
sys.exit(status)
