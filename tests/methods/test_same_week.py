"""Figure 1's training sets give away the date, and same-week sets do not."""

import numpy as np
import pytest
from scipy.stats import expon, rankdata

from tests.studies import predicted, prepare, random_tables, write_tables
from uptake.methods.paper.same_week import OTHERS, same_week_sets
from uptake.methods.ranks import auc
from uptake.network.distances import SUMS
from uptake.network.study import STUDY
from uptake.network.training import SETS
from uptake.report.clock import clock_of


def test_the_sets_equal_their_definition(tmp_path):
    results = prepare(tmp_path, write_tables(tmp_path, random_tables(0, n=60)))
    weekly, adopted = [results.get(SUMS, t) for t in range(6)], results.get(STUDY).adopted

    def literal(sums):
        closeness = [expon.ppf((rankdata(-own.round(10)) - 0.5) / len(own)) for own in (sums.y, sums.d)]
        return np.column_stack([sums.x / sums.x.mean(), *closeness])

    training, test = same_week_sets(weekly, adopted, 1)
    weeks = [week for week in range(1, 6) if (adopted == week).any()]
    assert 1 < len(weeks) < 5
    outcomes = np.concatenate([adopted[weekly[week - 1].at_risk] == week for week in weeks])
    records = np.vstack([literal(weekly[week - 1]) for week in weeks])
    for flag in (True, False):
        np.testing.assert_allclose(training.powers.matrix()[training.adopted == flag], records[outcomes == flag])
    np.testing.assert_allclose(test.matrix(), literal(weekly[-1]))


@pytest.fixture(scope="module")
def farmers(real):
    return real("farmers")


@pytest.mark.xdist_group("real")
def test_only_the_paper_s_set_marks_adopters_by_low_power(farmers):
    weekly, adopted = [farmers.get(SUMS, t) for t in range(15)], farmers.get(STUDY).adopted
    clock = clock_of(weekly, adopted)
    assert clock.in_training[1:].max() < 0.2
    assert clock.within_weeks[1:].min() > 0.4
    assert set(clock.week[~clock.adopted]) == {13}
    assert np.corrcoef(clock.week, clock.equivalence)[0, 1] > 0.9

    training, _ = same_week_sets(weekly, adopted, 1)
    assert auc(training.powers.equivalence, training.adopted) > 0.4
    assert (training.adopted.sum(), (~training.adopted).sum()) == ((adopted < 15).sum(), 14 * OTHERS)


@pytest.mark.xdist_group("real")
def test_lemnb_ranks_low_similarity_first_and_its_variant_high(farmers):
    scores = predicted(farmers, 15, ["lemnb", "lemnb-same-week"])
    similarity = farmers.get(SETS, 15).test.powers.similarity
    paper, variant = (np.corrcoef(rankdata(table["score"]), rankdata(similarity))[0, 1] for table in scores.values())
    assert paper < 0 < variant


def test_without_a_week_of_both_classes_there_is_no_clock(tmp_path):
    tables = random_tables(0)
    tables["adoptions"] = tables["adoptions"].query("item != 'a' or time > 3")
    results = prepare(tmp_path, write_tables(tmp_path, tables))
    assert clock_of([results.get(SUMS, t) for t in range(4)], results.get(STUDY).adopted) is None
