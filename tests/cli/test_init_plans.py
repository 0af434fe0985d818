"""`uptake init` finds the plans, and takes nothing else for them."""

import pandas as pd

from tests.cli.test_init_exports import save
from tests.counting.grocer import ITEMS, grocer

TABLES = grocer(weeks=6, customers=400)


def test_a_table_of_items_and_weeks_that_names_nobody_is_the_plans(guess):
    plans = TABLES["plans"].rename(columns={"item": "SKU", "time": "valid_from"}).assign(price=1.99, units_sold=7)
    save(orders=TABLES["adoptions"], export=plans)
    study = guess()
    assert study["plans"] == {
        "path": "export.csv",
        "item": "SKU",
        "time": "valid_from",
        "latest": ["price"],
        "ignore": ["units_sold"],
    }
    assert study["adoptions"] == "orders.csv" and "item_profiles" not in study


def test_a_list_of_products_with_prices_and_launches_is_no_plan(guess):
    products = pd.DataFrame({"item": ITEMS, "launched": "2023-05-01", "price": range(2, 10)})
    save(orders=TABLES["adoptions"].assign(price=3), products=products)
    study = guess()
    assert "plans" not in study and "item_profiles" in study
