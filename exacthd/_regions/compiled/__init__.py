"""The compiled half of the region engine. Only `arrays` may be imported before it is loaded."""

ENTRIES = "exacthd._regions.compiled.entries"
