"""What the names of columns and files suggest. A name is a hint, which the values may overrule."""

import re
from pathlib import Path

from uptake.ingest.formats.layout import fits

# Each pattern matches whole words of a name, so that "to" is found in `toUser` and not in `total`.
_PEOPLE = (
    r"user\w*|customer\w*|member|person|people|client|subscriber|account|respondent|player|node|vertex|e?mail|phone"
    r"|msisdn|buyer|owner|author|actor|entity|uid|ego|party"
)
_WORDS = {
    "source": r"from|src|source|sender|caller|calling|origin|originator|ego|follower|rater|anumber",
    "target": r"to|dst|dest|destination|target|receiver|recipients?|callee|called|alter|friend|followee|followed"
    r"|correspondent|contact|ratee|nominee|bnumber",
    "entity": _PEOPLE,
    "time": r"\w*time|\w*date|timestamp|ts?|at|when|week|wave|period|year|toa|created|start|started|adopt\w*",
    "weight": r"weight|duration|dur|billsec|secs?|seconds|minutes|count|strength|length|frequency|calls|messages",
    "item": r"\w*item|product\w*|sku|plan|service|article|title|app|feature|hashtag|badge",
    "joined": r"join\w*|sign|signup|regist\w*|creat\w*|since",
}
_AMOUNTS = r"quantity|qty|price|amount|total|cost|discount|tax|rating|score|age"
_RECORDS = r"order|invoice|transaction|record|row|index|session|call|event|post|comment"
_STATES = r"status|state|currency|country|city|town|region|channel|direction|gender|sex|type"
_NO_ID = "|".join(
    [_WORDS["weight"], _WORDS["item"], _AMOUNTS, _STATES, r"\w*time|\w*date|timestamp|week|day|month|year"]
)
_AGAINST = {
    "source": _NO_ID,
    "target": _NO_ID,
    "entity": _NO_ID,
    "time": r"end|ended|disconnect|updated?|modified|birth\w*|born|dob|cancel\w*|expir\w*|last|duration",
    "weight": r"id|type|code|number",
    "item": f"{_AMOUNTS}|{_STATES}|{_PEOPLE}",
    "joined": r"birth\w*",
}
_FILES = {
    "interactions": r"interact|call|cdr|edge|tie|link|message|network|contact|friend",
    "adoptions": r"adopt|purchas|order|sale|subscription|convers|signup",
    "profiles": r"profile|user|customer|people|member|node|demograph|survey",
    "activity": r"activ|usage|behavio",
}
_ITEM_FILES = r"item|product|catalog|sku|article"


def has_word(name: str, pattern: str) -> bool:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return any(re.fullmatch(pattern, word) for word in words)


def hint(name: str, role: str) -> float:
    """From 1 for a name that the reader itself takes for the role, to -1 for one that speaks against it."""
    if name.strip().lower() != "id" and fits(role, [name]):
        return 1
    if has_word(name, _AGAINST[role]):
        return -1
    if has_word(name, _WORDS[role]) or fits(role, [name]):
        return 0.6
    if role in ("source", "target") and has_word(name, _PEOPLE):
        return 0.3
    return -0.5 if role in ("source", "target", "entity", "item") and has_word(name, _RECORDS) else 0


def table_in(path: Path) -> str | None:
    """The table that a file's name suggests. The last hint wins, as in user_activity.csv."""
    found = {table: match.start() for table, words in _FILES.items() if (match := re.search(words, path.name.lower()))}
    rest = path.name.lower().replace("profile", "")
    # With another table's word, as in order_items.csv, the items are only a column of that table.
    if re.search(_ITEM_FILES, path.name.lower()) and not any(re.search(w, rest) for w in _FILES.values()):
        return "item_profiles"
    return max(found, key=found.__getitem__, default=None)
