# What several rules read: which weeks of a weekly file, and which files each kind of method learns from.

from uptake.study.summary import CLEAN_FILES
from uptake.methods.registry import CATALOGUE_METHOD, DEFAULT_FORECAST, FEATURE_MODULES, METHODS, RANKED_AHEAD, Needs
from uptake.network.refits import fitted_at
from uptake.network.weeks import FIRST_EVALUATION_WEEK, WEEKS_BETWEEN_RECENCIES
from uptake.network.weeks import catalogue_calibration_weeks, earlier_weeks, evaluation_weeks

DATA = [f"data/{name}" for name in CLEAN_FILES]
EXCLUSIONS = lambda study: ["cache/excluded.json"] if study.settings["exclusions"] else []
CONTACTED = lambda study: ["cache/contacted/rows.parquet"] if study.settings["contacted"] else []


# The weeks that a stage has.


def weeks_from_0(study):
    return range(study.periods + 1)


def weeks_from_1(study):
    return range(1, study.periods + 1)


def predicted_weeks(study):
    return evaluation_weeks(study.periods, None)


def backtested_weeks(study, week=None):
    return evaluation_weeks(study.periods, study.keys.backtest)


def calibrated_weeks(study):
    """Those that calibrate the coming week, and the backtest of a forecast by the catalogue's method."""
    first = backtested_weeks(study).start if plan.config.forecast.method == CATALOGUE_METHOD else study.last_week + 1
    return range(catalogue_calibration_weeks(min(first - 1, study.last_week)).start, study.last_week + 1)


# The weeks that a job reads, from its own week. A path alone is read for that same week.


def week_before(study, week):
    return range(max(week - 1, 0), week)


def all_weeks_before(study, week):
    return range(week)


def past_outcomes(study, week):
    return range(1, week)


def outcomes_so_far(study, week):
    return range(1, min(week, study.periods) + 1)


def calibrating_weeks(study, week):
    return earlier_weeks(week)


def last_refit(study, week):
    """The week after the logs end gets a fit of its own."""
    return [fitted_at(week - 1)] if week <= study.periods else []


def weeks_with_recencies(before):
    return range(WEEKS_BETWEEN_RECENCIES - 1, before, WEEKS_BETWEEN_RECENCIES)


def last_stored_recencies(study, week):
    return weeks_with_recencies(week)[-1:]


def for_week(week_of, *reads):
    """What a job would read if its week were `week_of(study)`."""
    return [Read(path, lambda study, _, weeks=weeks: weeks(study, week_of(study))) for path, weeks in reads]


def for_next_week(*reads):
    """The one after the logs end."""
    return for_week(lambda study: study.last_week + 1, *reads)


# All that was known when the job's week began.
SNAPSHOT_BEFORE = Read("cache/snapshots/{week}.arrow", week_before)
STATE_BEFORE = [SNAPSHOT_BEFORE, Read("cache/recencies/{week}.arrow", last_stored_recencies)]
DISTANCES_BEFORE = Read("cache/distances/{week}.arrow", week_before)
ALL_DISTANCES_BEFORE = Read("cache/distances/{week}.arrow", all_weeks_before)
PAST_PAIRS = Read("cache/pairs/{week}.arrow", past_outcomes)
LAST_REFIT = Read("cache/item-refits/{week}.arrow", last_refit)
ITEM_CALIBRATION = Read("cache/item-calibration/{week}.json", lambda study, week: catalogue_calibration_weeks(week - 1))

LEARNS_FROM = {
    Needs.POWERS: [DISTANCES_BEFORE],  # beside the week's training and test sets
    Needs.AHA_POWERS: [ALL_DISTANCES_BEFORE, Read("cache/aha-distances/{week}.arrow", all_weeks_before)],
    Needs.SAME_WEEK_POWERS: [ALL_DISTANCES_BEFORE],
    Needs.NEIGHBOURS: [DISTANCES_BEFORE],
    Needs.OTHER_ITEMS: [DISTANCES_BEFORE, SNAPSHOT_BEFORE],
    Needs.FEATURES: [DISTANCES_BEFORE, *STATE_BEFORE, Read("cache/features/{week}.arrow", outcomes_so_far)],
    Needs.PAIRS: [DISTANCES_BEFORE, *STATE_BEFORE, PAST_PAIRS, LAST_REFIT],
}


def learnt_from(*methods):
    return [read for method in methods for read in LEARNS_FROM[METHODS[method].needs]]


def settings_of(*methods):
    return [f"method {method}" for method in sorted(set(methods))]


def code_of(*methods):
    """A method's module is imported by its name, which the search for a script's code cannot see."""
    modules = [f"methods.{METHODS[method].module}" for method in methods]
    modules += [FEATURE_MODULES[METHODS[method].needs] for method in methods if method in RANKED_AHEAD]
    return [f"{module.replace('.', '/')}.py" for module in modules]


def evaluated(study):
    """The ids of the config's methods, and of the study's own."""
    return list(study.settings["labels"])


def past_ranking_of(method):
    return f"cache/past-rankings/{{week}}.{method}.arrow"


def predictions_of(*methods):
    return [
        path
        for method in methods
        for path in (f"weeks/{{week}}/predictions/{method}.parquet", f"weeks/{{week}}/settings/{method}.json")
    ]
