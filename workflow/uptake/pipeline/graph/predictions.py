"""The stages that predict a week, and what each kind of method reads."""

from collections.abc import Iterable, Sequence
from typing import Any

from uptake.config.schema import Config
from uptake.config.settings import choice_of, forecast_choices
from uptake.methods.registry import METHODS, Choice, Needs
from uptake.pipeline.graph.setting import CLEAN, Setting, all_before, before, same
from uptake.pipeline.stage import Read, Stage
from uptake.store.keys import Data


def needed_by(own: Setting, choices: Iterable[Choice]) -> list[Read]:
    """What these methods are fitted on, beside the sets, to predict a week."""
    latest = [Read("sum_distances", before), Read("take_snapshot", before)]
    reads = {
        Needs.POWERS: [],
        Needs.AHA_POWERS: [Read("sum_distances", all_before), Read("sum_aha_distances", all_before)],
        Needs.SAME_WEEK_POWERS: [Read("sum_distances", all_before)],
        Needs.NEIGHBOURS: latest[:1],
        Needs.OTHER_ITEMS: latest,
        Needs.FEATURES: [*latest, Read("build_features", lambda week: range(1, min(week, own.periods()) + 1))],
        Needs.PAIRS: [*latest, Read("build_pairs", lambda week: range(1, week))],
    }
    return [read for needs in reads if any(choice.needs is needs for choice in choices) for read in reads[needs]]


def code_of(choices: Iterable[Choice]) -> list[str]:
    return sorted({f"methods/{choice.module.replace('.', '/')}.py" for choice in choices})


def predicted_by(method: str) -> str:
    return f"predict_week_{METHODS[method].family}"


def families_of(config: Config) -> dict[str, list[Choice]]:
    """Per stage that predicts, its methods. The forecast's is among them, unless it ranks past weeks by itself."""
    (ranks, spreads), families = forecast_choices(config), dict[str, list[Choice]]()
    for method in sorted({*config.methods, *([] if ranks == spreads else [ranks.id])}):
        families.setdefault(predicted_by(method), []).append(choice_of(config, method))
    return families


def predicting(own: Setting, name: str, choices: Sequence[Choice], **weekly: Any) -> Stage:
    ids = [choice.id for choice in choices]
    return Stage(
        name,
        Data.WEEK,
        lambda week: [*own.folder.prediction_files(week, ids), *(own.folder.method_scores(week, id) for id in ids)],
        [CLEAN, Read("build_sets", same), *needed_by(own, choices)],
        {"methods": [choice._asdict() for choice in choices]},
        script="predict_week",
        code=code_of(choices),
        **weekly,
    )
