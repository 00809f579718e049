"""The file that describes a target region and holds the analyst's answers."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.gmm.base import COMPONENTS, REGIMES
from hazard.io.toml_files import AnyCase, FileName, TomlTable, check_format_version, read_toml, validated
from hazard.measures import canonical_im


def _ascending(span: list[float]) -> list[float]:
    if len(span) != 2 or not 0 <= span[0] <= span[1]:
        raise InputError(f"must be [least, greatest]; found {span}")
    return span


Span = Annotated[list[float], AfterValidator(_ascending)]
Regime = Annotated[Literal[REGIMES], AnyCase]  # type: ignore[valid-type]


class Target(TomlTable):
    regime: Regime
    magnitudes: Span
    distances_km: Span
    ims: list[Annotated[str, AfterValidator(canonical_im)]] = Field(min_length=1)
    vs30: float = Field(gt=0)
    component: Annotated[Literal[COMPONENTS], AnyCase] = "geometric_mean"  # type: ignore[valid-type]
    magnitude_margin: float = Field(default=0.5, ge=0)
    distance_margin: float = Field(default=1.5, ge=1)
    stochastic: dict[str, Any] = Field(default={})


class Answer(TomlTable):
    accept: bool
    reason: str = ""


def _as_table(answer: Any) -> Any:
    if not isinstance(answer, bool | dict):
        raise InputError(f"must be true, false or {{ accept = ..., reason = ... }}; found {answer!r}")
    return {"accept": answer} if isinstance(answer, bool) else answer


Answered = Annotated[Answer, BeforeValidator(_as_table)]


class Answers(TomlTable):
    regime: Answered | None = None
    peer_review: Answered | None = None
    documentation: Answered | None = None
    not_superseded: Answered | None = None
    frequency_range: Answered | None = None
    functional_form: Answered | None = None
    regression: Answered | None = None
    coverage: Answered | None = None


class TargetFile(TomlTable):
    format_version: int = 1
    description: str = ""
    models: list[str] | None = Field(default=None, min_length=1)
    plugins: list[FileName] = Field(default=[])
    target: Target
    answers: dict[str, Answers] = Field(default={})
    hosts: dict[str, Any] = Field(default={})


def read_target(path: PathLike) -> TargetFile:
    document = read_toml(path)
    with located(path):
        check_format_version(document, 1)
        return validated(TargetFile, document, path)
