from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, WithJsonSchema

from kinseq.align import limits
from kinseq.align.fields import Option
from kinseq.align.request import MultipleOptions, PairwiseOptions
from kinseq_service.api.schemas.common import Body, Title, View, value_schema


def _option_schema(name: str, option: Option) -> dict[str, Any]:
    bounds = (option.minimum, option.maximum) if option.maximum else (None, None)
    scope = "" if name in MultipleOptions.described() else " Pairwise only."
    return value_schema(option.type, option.choices, *bounds) | {"description": option.help + scope}


Options = Annotated[
    dict[str, Any],
    WithJsonSchema(
        {
            "type": "object",
            "properties": {
                name: _option_schema(name, option)
                for name, option in PairwiseOptions.described().items()
            },
            "additionalProperties": False,
            "examples": [{"mode": "local"}],
        }
    ),
]


class AlignmentRequest(Body):
    sequences: str | Annotated[list[str], Field(max_length=limits.MULTIPLE_SEQUENCES)] = Field(
        description="A FASTA text, or a list of texts that are each bare or FASTA.",
        examples=[["CAGCACTTGGATTCTCGG", "CAGCGTGG"]],
    )
    kind: Literal["pairwise", "multiple"] | None = Field(
        None, description="By default pairwise for two sequences, and multiple for more."
    )
    options: Options | None = None
    title: Title | None = None


class AlignmentView(View):
    """The JSON of `kinseq align` or `kinseq msa`, whose other fields depend on the options."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["pairwise", "measure", "multiple"]
    score: float
    text: str = Field(description="A view for reading; Clustal for a multiple alignment.")
