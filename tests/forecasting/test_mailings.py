"""From the list to contact to its verdict, on simulated campaigns."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import uptake
from benchmarks.campaigns import Scenario, simulate
from tests.forecasting.test_holdout import FIRSTS, HELD, QUICK, TABLES, scored
from tests.studies import dated, in_memory, ingested, on_disk, write_tables
from uptake.config.loading import validated
from uptake.config.settings import side_table_keys
from uptake.files.formats import write_file
from uptake.forecasting.campaign import WORTH_SHOWING, weeks_needed
from uptake.forecasting.catalogue.contacts import keep_running_rule
from uptake.forecasting.catalogue.forecast import CATALOGUE_FILES, CATALOGUE_FORECAST, keep_catalogue
from uptake.forecasting.item.forecast import FORECAST, FORECAST_FILES, keep_forecast
from uptake.forecasting.mailings import allow_for_mailings
from uptake.forecasting.outcomes import CONTACTED
from uptake.forecasting.records import records_in
from uptake.forecasting.track_record import CATALOGUE_CAMPAIGN, CATALOGUE_TRACK_RECORD, TRACK_RECORD
from uptake.ingest.contacted import read_contacted
from uptake.network.study import STUDY
from uptake.report.campaign_words import campaign_words, mailing_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def after(root, week, tables=TABLES, catalogue=None, **forecast):
    """The results as the jobs that forecast find them."""
    folder, _ = ingested(root, write_tables(root, tables, periods=week))
    results = in_memory(
        folder, forecast={"horizon": 1, "seeds": 0} | forecast, settings=QUICK, catalogue=catalogue or {}
    )
    allow_for_mailings(results)
    keep_running_rule(results)
    return results


def test_one_item_s_file_has_just_those_to_contact():
    made = uptake.forecast(**dated(TABLES), item="a", start="2024-01-01", contacts=7)
    assert list(made.contacts) == ["entity", "item", "probability", "reason", "week", "begins", "ends"]
    assert made.contacts["entity"].tolist() == made.ranking["entity"][:7].tolist()
    assert made.contacts[["item", "week", "begins"]].drop_duplicates().to_numpy().tolist() == [["a", 7, "2024-02-12"]]


@pytest.mark.parametrize("offers", [1, 3])
def test_the_catalogue_fills_each_item_beyond_its_list_within_the_offers(offers):
    keys = {"settings": QUICK, "backtest": 1, "exclude": ["e1", "e2"], "holdout": 0.3}
    contacts = uptake.catalogue(**TABLES, **keys, top_entities=2, contacts=12, offers=offers).contacts
    assert contacts["item"].value_counts().tolist() == [12] * 4
    assert contacts["entity"].value_counts().max() <= offers
    assert not {"e1", "e2", *HELD} & set(contacts["entity"])
    assert not pd.MultiIndex.from_frame(contacts[["item", "entity"]]).isin(FIRSTS.index).any()
    whole = contacts.merge(uptake.catalogue(**TABLES, **keys).ranking, "left", on=["item", "entity"])
    np.testing.assert_allclose(whole["probability_x"], whole["probability_y"], rtol=1e-5)


def test_a_running_comparison_keeps_its_rule_until_offers_is_set(tmp_path):
    def most_offers(week, **catalogue):
        keep_catalogue(results := after(tmp_path, week, catalogue=catalogue, holdout=0.3, contacts=40))
        return results.get(CATALOGUE_FORECAST).contacts["entity"].value_counts().max()

    assert most_offers(3) == 3
    file = records_in(tmp_path / "results/shop", "catalogue")[-1].path / "record.json"
    file.write_text(file.read_text().replace('"offers"', '"unknown to that release"'))
    assert [most_offers(3), most_offers(4), most_offers(4, offers=2), most_offers(5)] == [4, 4, 2, 3]


def contacted_in(root, results, text):
    (root / "sent.csv").write_bytes(text.encode())
    (study,) = validated({"studies": [{"name": "shop", "adoptions": "-", "contacted": "sent.csv"}]}).studies
    return read_contacted(side_table_keys(study.contacted, study, [root], "contacted"), results.get(STUDY))


def scored_with(root, results, result, sent):
    write_file(results.root / CONTACTED.path, contacted_in(root, results, sent.to_csv(index=False)))
    on_disk(results.root, result.path, contacted=True).make(result)
    return pd.read_csv(results.root / result.path)


def test_the_track_record_scores_the_list_and_divides_by_those_who_were_reached(tmp_path):
    keep_forecast(issued := after(tmp_path, 4, holdout=0.3, contacts=40))
    contacts, later = issued.get(FORECAST).contacts, after(tmp_path, 5)
    ids, arms = contacts["entity"].tolist(), records_in(later.root, "forecasts")[0].table("arms").to_pandas()
    stray = arms["entity"][arms["held_out"]].iloc[0]
    rows = [(name, 5, "a") for name in [*ids[:24], ids[0], stray]] + [(ids[24], 5, "")]
    rows += [(ids[30], 2, "a"), (ids[31], 6, "a"), (ids[32], 5, "b")]  # earlier, later and of another item
    plain = scored(later.root, TRACK_RECORD).iloc[0]
    row = scored_with(tmp_path, later, TRACK_RECORD, pd.DataFrame(rows, columns=["customer", "week", "item"])).iloc[0]
    adopted = sum(FIRSTS.get(("a", name)) == 5 for name in ids)
    assert row[["contacts", "contacts_adopted", "contacts_reached"]].tolist() == [40, adopted, 25] and adopted
    assert row["contacts_expected"] == pytest.approx(contacts["probability"].sum())
    assert row[["further", "reached", "held_out_reached"]].tolist() == [plain["further"], 25, 1]
    assert row["further_per_reached"] == pytest.approx(plain["further"] / 25)
    assert "for every 100 reached" in " ".join(campaign_words(row))
    assert "reached" not in " ".join(campaign_words(plain))


def test_the_catalogue_is_scored_on_the_pairs_of_its_file(tmp_path):
    keep_catalogue(issued := after(tmp_path, 4, catalogue={"offers": 1}, holdout=0.3, contacts=15))
    contacts, later = issued.get(CATALOGUE_FORECAST).contacts, after(tmp_path, 5)
    adopted = pd.Series([FIRSTS.get(pair) == 5 for pair in zip(contacts["item"], contacts["entity"], strict=True)])
    sent = contacts[["entity", "item", "week"]][::2]
    table = scored_with(tmp_path, later, CATALOGUE_TRACK_RECORD, sent).set_index("item")
    assert table["contacts_adopted"].to_dict() == adopted.groupby(contacts["item"]).sum().to_dict()
    row = scored_with(tmp_path, later, CATALOGUE_CAMPAIGN, sent).iloc[0]
    assert row[["contacted", "contacted_adopted", "reached"]].tolist() == [60, adopted.sum(), 30]


def test_the_table_of_the_contacted_as_people_save_it(tmp_path):
    folder, _ = ingested(tmp_path, write_tables(tmp_path, dated(TABLES), start="2024-01-01"))
    results = in_memory(folder)
    clean = contacted_in(tmp_path, results, "entity,time\ne1,2024-02-13\ne2,2024-02-14\n")
    assert len(clean) == 2
    assert (
        contacted_in(tmp_path, results, '\ufeffCustomer ID;Date\r\n" e1";13.02.2024\r\ne2;14.02.2024\r\n;\r\n') == clean
    )
    assert len(contacted_in(tmp_path, results, "entity,time\n")) == 0
    for text, cause in (
        ("entity,time\nx1,2024-02-13\n", "no entity of `contacted`, such as 'x1'"),
        ("entity,time,item\ne1,2024-02-13,Lamp\n", "no item of `contacted`, such as 'Lamp'"),
        ("entity,week\ne1,7\n", "the adoptions have dates"),
    ):
        with pytest.raises(uptake.UptakeError, match=cause):
            contacted_in(tmp_path, results, text)


def test_after_the_weeks_that_were_foretold_the_margin_is_a_quarter_of_the_adopters():
    keys = {"entities": 8000, "contacts": 600, "holdout": 0.3, "level": -4.5, "hidden": 0}
    weekly = np.mean([simulate(Scenario(1, weeks=1, **keys), number)["contacted_adopted"] for number in range(10)])
    weeks = round(weeks_needed(weekly, 0.3))
    rows = pd.DataFrame([simulate(Scenario(1, weeks=weeks, **keys), number) for number in range(6)])
    margins = (rows["further_high"] - rows["further_low"]) / 2 / rows["contacted_adopted"]
    assert weeks > 2 and margins.mean() == pytest.approx(WORTH_SHOWING, rel=0.25)


class Shop:
    """Customers whose keenness is in their profiles. Contact multiplies the odds in its week."""

    def __init__(self, seed, entities=6000):
        self.rng, self.ids = np.random.default_rng(seed), np.array([f"e{i}" for i in range(entities)])
        self.keen, self.adopted = self.rng.normal(size=entities).round(2), np.full(entities, np.inf)
        self.week = 0
        for _ in range(10):
            self.go_on()

    def chances(self, mailed=(), odds=1):
        log_odds = -5.2 + 0.8 * self.keen + np.log(odds) * np.isin(self.ids, mailed)
        return pd.Series(expit(log_odds) * np.isinf(self.adopted), self.ids)

    def go_on(self, mailed=(), odds=1):
        self.week += 1
        self.adopted[self.rng.random(len(self.ids)) < self.chances(mailed, odds)] = self.week

    def tables(self):
        adoptions = pd.DataFrame({"entity": self.ids, "item": "a", "time": self.adopted}).query("time < inf")
        profiles = pd.DataFrame({"entity": self.ids, "keen": self.keen})
        return {"adoptions": adoptions.astype({"time": int}), "profiles": profiles}


def campaign(root, seed, odds, mailings, holdout=0.2, of_catalogue=False):
    """The next forecast over the truth without contact, for everyone and for those to contact, and what it says."""
    shop = Shop(seed)
    made, keep, files = (
        (CATALOGUE_FORECAST, keep_catalogue, CATALOGUE_FILES)
        if of_catalogue
        else (FORECAST, keep_forecast, FORECAST_FILES)
    )
    for _ in range(mailings):
        keep(results := after(root, shop.week, shop.tables(), holdout=holdout, contacts=500))
        shop.go_on(results.get(made).contacts["entity"], odds)
    results, truth = after(root, shop.week, shop.tables(), holdout=holdout, contacts=500), shop.chances()
    demand, contacts = results.get(made).demand, results.get(made).contacts
    mailing = results.get(files)["mailing.json"] if of_catalogue else results.get(files)["summary.json"]["mailing"]
    of_contacts = contacts["probability"].sum() / truth[contacts["entity"]].sum()
    return demand["total"][0] / truth.sum(), of_contacts, " ".join(mailing_words(mailing))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("odds", "mailings", "of_catalogue"), [(8, 1, False), (8, 4, False), (1, 4, False), (8, 3, True)], ids=str
)
def test_with_a_holdout_the_next_forecast_is_of_adopting_anyway(tmp_path, odds, mailings, of_catalogue):
    found = [campaign(tmp_path / str(seed), seed, odds, mailings, of_catalogue=of_catalogue) for seed in range(3)]
    count, of_contacts, words = zip(*found, strict=True)
    print(count, of_contacts)
    assert np.mean(count) == pytest.approx(1, abs=0.15) and np.mean(of_contacts) == pytest.approx(1, abs=0.3)
    assert odds == 1 or all("are those of adopting anyway" in each for each in words)


def test_without_a_holdout_the_forecast_includes_the_mailing_and_says_so(tmp_path):
    count, _, words = campaign(tmp_path, 0, 8, 1, holdout=0)
    assert count > 1.3 and "the counts and the chances include what that brought" in words
    assert "With a holdout of 10%, a campaign of this size would need about" in words
