"""The stages of a study: what each reads and makes, and what it is told. Their order is written here alone."""

from uptake.pipeline.graph import catalogue, drivers, evaluation, forecast, inputs, network, reporting, track_record
from uptake.pipeline.graph.setting import Setting
from uptake.pipeline.stage import Stage

_TOPICS = (
    inputs,
    network,
    evaluation,
    forecast,
    drivers,
    track_record,
    reporting,
    catalogue,
)


def stages_of(own: Setting) -> dict[str, Stage]:
    """Each comes after those that it reads."""
    return {stage.name: stage for topic in _TOPICS for stage in topic.stages(own)}
