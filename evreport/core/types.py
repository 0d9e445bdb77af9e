"""Field types of results, each with the form it takes in results.json."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class _AsList:
    """An array is stored as a list, with null for a number that is not finite."""

    dtype: type
    dimensions: int = 1

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        item: Any = int if self.dtype is np.int64 else float | None
        for _ in range(self.dimensions):
            item = list[item]
        return core_schema.no_info_after_validator_function(
            lambda items: np.array(items, dtype=self.dtype),
            handler.generate_schema(item),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda array: np.where(np.isfinite(array), array, np.array(None)).tolist()
            ),
        )


@dataclass(frozen=True)
class _NullMeans:
    """Strict JSON has no infinity, so null stands for it."""

    infinity: float

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(
            lambda number: self.infinity if number is None else number,
            handler.generate_schema(float | None),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda number: float(number) if math.isfinite(number) else None
            ),
        )


class NotStored:
    """Too large for results.json, where it is always null."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        nothing = core_schema.plain_serializer_function_ser_schema(lambda _: None)
        return core_schema.none_schema(serialization=nothing)


Floats = Annotated[NDArray[np.float64], _AsList(np.float64)]
Matrix = Annotated[NDArray[np.float64], _AsList(np.float64, dimensions=2)]
Ints = Annotated[NDArray[np.int64], _AsList(np.int64)]
LowerLimit = Annotated[float, _NullMeans(-math.inf)]
UpperLimit = Annotated[float, _NullMeans(math.inf)]
