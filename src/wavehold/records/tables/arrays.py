"""Reads files of named arrays: MATLAB, NetCDF and HDF5.

Vectors of one length in one group make a table. A matrix gives a column for each of its short
side's entries, named like `eta:2`.
"""

import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timezone
from typing import Any

import numpy as np

from wavehold.records.tables.record import Column, Table
from wavehold.records.tables.source import MAX_CHANNELS, check_size, extra
from wavehold.records.tables.units import SECONDS, split_heading

_Variable = tuple[str, Any, Mapping[str, Any]]  # its path, values and attributes
_RATE_NAME = re.compile(r"fs|(xyz)?sampl(e|ing)_?(rate|freq(uency)?)", re.IGNORECASE)


def read_matlab(data: bytes) -> list[Table]:
    from scipy.io import loadmat, whosmat  # slow to import, and seldom needed

    check_size(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))))

    def walk(path: str, value: Any) -> Iterator[_Variable]:
        if isinstance(value, dict):
            for name, child in value.items():
                if not name.startswith("__"):
                    yield from walk(f"{path}.{name}".lstrip("."), child)
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            for index, child in enumerate(np.ravel(np.array(value, dtype=object)), start=1):
                yield from walk(f"{path}:{index}", child)
        else:
            yield path, np.asarray(value), _swift_attributes(path)

    return _tables(walk("", loadmat(io.BytesIO(data), simplify_cells=True)))


def _swift_attributes(path: str) -> dict[str, str]:
    """What the SBG Ellipse in a SWIFT buoy means by its fields; the file does not say."""
    if not path.startswith("sbgData."):
        return {}
    name = path.rpartition(".")[2]
    units = {"time_stamp": "us", "heave": "m", "roll": "rad", "pitch": "rad", "yaw": "rad"}
    return {"units": units.get(name, ""), "positive": "down" if name == "heave" else ""}


def read_netcdf(data: bytes) -> list[Table]:
    def walk(group: Any) -> Iterator[_Variable]:
        for name, variable in group.variables.items():
            variable.set_auto_maskandscale(False)
            attributes = {key: variable.getncattr(key) for key in variable.ncattrs()}
            yield f"{group.path}/{name}".lstrip("/"), variable, attributes
        for child in group.groups.values():
            yield from walk(child)

    with extra("netCDF4", "a NetCDF file").Dataset("record", memory=data) as dataset:
        return _tables(walk(dataset))


def read_hdf5(data: bytes) -> list[Table]:
    """Plain HDF5, and MATLAB's version 7.3. Links to other files are not followed."""
    h5py = extra("h5py", "an HDF5 file")
    found: list[_Variable] = []

    def visit(path: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return
        attributes = dict(item.attrs)
        unused = b"not a netCDF variable" in np.bytes_(attributes.get("NAME", b""))
        if unused or path.startswith("#") or attributes.get("MATLAB_class") == b"char":
            return
        if item.dtype.names:
            check_size(item.size * len(item.dtype.names))
            found.extend((f"{path}/{name}", item[name], {}) for name in item.dtype.names)
        else:
            found.append((path, item, attributes))

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(visit)
        found.extend(
            (k, np.asarray(v), {}) for k, v in file.attrs.items() if _RATE_NAME.fullmatch(k)
        )
        return _tables(iter(found))


def _tables(variables: Iterator[_Variable]) -> list[Table]:
    numeric = [v for v in variables if getattr(v[1].dtype, "kind", "") in tuple("biuf")]
    check_size(sum(math.prod(array.shape or ()) for _, array, _ in numeric))
    groups: dict[tuple[str, int], list[Column]] = defaultdict(list)
    scalars: dict[str, Column] = {}
    for path, array, attributes in numeric:
        column = _column(path, np.squeeze(np.asarray(array[...])), attributes)
        values, parent = column.values, re.sub(r"[/.]?[^/.]*$", "", path)
        if values.ndim == 0:
            scalars[path] = column
        elif values.ndim == 1 and values.size:
            groups[parent, values.size].append(column)
        elif values.ndim == 2 and 0 < min(values.shape) <= MAX_CHANNELS:
            rows = values if values.shape[0] < values.shape[1] else values.T
            groups[parent, rows.shape[1]] += [
                replace(column, name=f"{path}:{n}", values=row) for n, row in enumerate(rows, 1)
            ]
    tables = [Table(columns, name=parent) for (parent, _), columns in groups.items()]
    for table in tables:
        _share_clock(table, tables, scalars)
    return tables


def _share_clock(table: Table, tables: list[Table], scalars: dict[str, Column]) -> None:
    """Give a table with no time of its own that of the group above, or a stored sample rate."""

    def times(of: Table) -> list[Column]:
        return [c for c in of.columns if c.dates or re.fullmatch("t|time.*", c.short_name)]

    if times(table):
        return
    for other in tables:
        if len(other) == len(table) and table.name.startswith(other.name) and times(other):
            clock = replace(times(other)[0], number=len(table.columns) + 1)
            table.columns.append(clock)
            return
    near = {re.split("[/.]", p)[-1]: c for p, c in scalars.items() if _above(p, table.name)}
    rate = next((float(c.values) for name, c in near.items() if _RATE_NAME.fullmatch(name)), 0.0)
    if 0 < rate < math.inf:
        # CDIP stamps the start of its displacements, which its filter has delayed.
        start, delay = (near.get(name) for name in ("xyzStartTime", "xyzFilterDelay"))
        origin = float(start.values - delay.values) if start and delay else 0.0
        table.time = origin + np.arange(len(table)) / float(f"{rate:.7g}")


def _above(path: str, group: str) -> bool:
    return group.startswith(re.sub(r"[/.]?[^/.]*$", "", path))


def _column(path: str, raw: Any, attributes: Mapping[str, Any]) -> Column:
    """Applies the CF conventions: fill values, packing, units, and times since a date."""

    def text(*keys: str) -> str:
        value = next((np.ravel(attributes[key])[0] for key in keys if key in attributes), "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    values = raw.astype(float)
    for key in ("_FillValue", "missing_value"):
        if key in attributes:
            values = np.where(np.isin(raw, attributes[key]), np.nan, values)
    values = values * float(text("scale_factor") or 1) + float(text("add_offset") or 0)
    unit = text("units", "unit", "Units", "Unit") or split_heading(path.rpartition("/")[2])[1]
    step, since, _ = unit.partition(" since ")
    if since and step.lower() in SECONDS:
        origin = _origin(unit.partition(" since ")[2])
        return Column(path, np.asarray(origin + values * SECONDS[step.lower()]), "s", dates=True)
    return Column(path, np.asarray(values), unit, positive_down=text("positive") == "down")


def _origin(date: str) -> float:
    moment = extra("cftime", "a NetCDF time").num2pydate(0, f"seconds since {date}")
    return moment.replace(tzinfo=timezone.utc).timestamp()
