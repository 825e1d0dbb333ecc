"""The observations of model/observations.py, as the recorder's C declares them."""

import re

from ....model.observations import OBSERVATIONS
from ....store.fields import ACCESS_FIELDS


def label_name(attribute: str, label: str) -> str:
    """`__fl_object_state_out_of_scope`, say."""
    return f"__fl_{attribute}_{re.sub('[ -]', '_', label).replace('*', 'pointer')}"


def observations_header() -> str:
    enums = (
        f"enum {{ {', '.join(label_name(name, label) for label in observation.labels)} }};\n"
        for name, observation in OBSERVATIONS.items()
        if observation.labels
    )
    members = (
        f"{'long' if field.encoding == 'signed' else '__fl_word'} {field.attribute}; "
        for field in ACCESS_FIELDS.values()
    )
    return f"{''.join(enums)}struct __fl_access {{ {''.join(members)}}};\n"
