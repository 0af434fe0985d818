"""`uptake init` finds the names of items and of customers, and takes nothing else for them."""

import pandas as pd

from tests.cli.test_init_exports import order_lines, read, save

LINES = order_lines(days=30)
PRODUCTS = pd.DataFrame({"product": LINES["product"].unique()})
CUSTOMERS = pd.DataFrame({"customer": LINES["customer"].unique()})


def text(prefix, ids, kinds=10**9):
    return prefix + (ids % kinds).astype(str)


def test_the_description_in_order_lines_names_the_item(guess):
    others = {
        "Customer name": text("Ms ", LINES["customer"]),
        "Category name": text("Kind ", LINES["product"], 7),
        "Description": text("Red lantern ", LINES["product"]),
    }
    save(orders=LINES.assign(**others))
    study = guess()
    assert study["adoptions"]["label"] == "Description"
    assert read(study)[0]["tables"]["adoptions"]["columns"]["label"] == "Description"


def test_lists_of_products_and_customers_give_their_names(guess):
    people = {
        "first_name": text("Ann", CUSTOMERS["customer"]),
        "name": text("Ms ", CUSTOMERS["customer"]),
        "address": text("High Street ", CUSTOMERS["customer"]),
    }
    save(
        orders=LINES.assign(description=text("Lantern ", LINES["product"])),
        products=PRODUCTS.assign(title=text("Lantern", PRODUCTS["product"])),
        customers=CUSTOMERS.assign(**people),
    )
    study = guess()
    assert study["item_profiles"]["label"] == "title"
    assert "ignore" not in study["item_profiles"] and "label" not in study["adoptions"]
    assert (study["profiles"]["label"], study["profiles"]["ignore"]) == ("name", ["first_name", "address"])
    assert read(study)[0]["attributes"] == []


def test_a_category_an_address_and_a_link_are_no_labels(guess):
    save(
        orders=LINES,
        products=PRODUCTS.assign(
            brand_name=text("Brand ", PRODUCTS["product"], 9), name=text("https://example.org/", PRODUCTS["product"])
        ),
        customers=CUSTOMERS.assign(address=text("High Street ", CUSTOMERS["customer"])),
    )
    study = guess()
    assert "label" not in study["item_profiles"] and "label" not in study["profiles"]
