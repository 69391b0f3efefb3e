"""What every file's schema shares: strict keys, number types, and errors in the user's terms."""

import math
import typing
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from resq_core import size_limits
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.document import Document, Location

_MOST_ERRORS = 4


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"'{str(value).lower()}' is not a number. Give a number.")
    return value


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _one_line(name: str) -> str:
    if not name.strip() or len(name) > 200 or any(ord(c) < 32 or 0x7F <= ord(c) < 0xA0 for c in name):
        raise ValueError("a name must be one line of 1 to 200 characters, with no control characters.")
    return name.strip()


def _format_one(value: int) -> int:
    if value != 1:
        raise ValueError(f"this resq reads format 1, not {value}. Upgrade resq.")
    return value


_FINITE = Field(allow_inf_nan=False, ge=-size_limits.MAGNITUDE, le=size_limits.MAGNITUDE)
Number = Annotated[float, BeforeValidator(_not_boolean), _FINITE]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[Text, AfterValidator(_one_line)]
Format = Annotated[Whole, AfterValidator(_format_one)]


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


Model = TypeVar("Model", bound=BaseModel)


def _schema_inside(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_schema_inside, typing.get_args(annotation))), None)


def _keys_at(schema: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in schema.model_fields:
            schema = _schema_inside(schema.model_fields[part].annotation) or schema
    return [field.alias or name for name, field in schema.model_fields.items() if not field.exclude]


def _explain(error: Any, schema: type[BaseModel]) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    shown = "this" if isinstance(given, list | dict) else "an empty value" if given is None else f"'{shorten(given)}'"
    if kind == "extra_forbidden":
        if given is None and str(error["loc"][-1]).isdecimal():
            return "a comma has split a number. Write it with a decimal point and no thousands separator."
        return f"unknown key. {choices(str(error['loc'][-1]), _keys_at(schema, error['loc'][:-1]))}"
    if kind == "missing":
        return "this key is required. Add it."
    if kind == "value_error":
        return str(context["error"])
    if kind in ("float_parsing", "float_type", "finite_number") or (isinstance(given, float) and math.isnan(given)):
        return f"{shown} is not a finite number. Write one such as 1250.5 or 1e6."
    if kind.startswith("int_"):
        return f"{shown} is not a whole number. Write one such as 120."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"{shown} must be keys and values. The keys are: {', '.join(_keys_at(schema, error['loc']))}."
    for key, words in (("le", "at most"), ("lt", "below"), ("ge", "at least"), ("gt", "above")):
        if key in context:
            return f"{shown} is out of range. It must be {words} {context[key]:,.15g}."
    if kind == "too_long":
        return f"there are {context['actual_length'] or 'too many'} items, and the limit is {context['max_length']:,}."
    return f"{shown} is not valid. {str(error['msg']).replace('Input should', 'It must')}."


def validated(schema: type[Model], document: Document) -> Model:
    try:
        return schema.model_validate(document.data)
    except ValidationError as failure:
        # A misspelt key is also reported as a missing one; its spelling is the better lead.
        errors = sorted(failure.errors(include_url=False), key=lambda error: error["type"] != "extra_forbidden")
        lines = [f"{document.place(*error['loc'])}: {_explain(error, schema)}" for error in errors[:_MOST_ERRORS]]
        raise InputError("\n".join(lines)) from None
