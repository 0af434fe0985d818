"""Every public data set. `hashes.txt` lists its originals, and `converters.py` has the function that converts them."""

from pathlib import Path
from typing import NamedTuple

HASHES = Path(__file__).with_name("hashes.txt")


class Dataset(NamedTuple):
    folder: str  # the pinned address of the originals
    tables: tuple[str, ...]  # into which they are converted


def is_address(source: str) -> bool:
    return source.startswith(("http://", "https://"))


def _github(repository: str, commit: str, folder: str = "") -> str:
    return f"https://raw.githubusercontent.com/{repository}/{commit}/{folder}".rstrip("/")


_NETDIFFUSER = _github("USCCANA/netdiffuseR", "f16350e503126db0f8f3384ce8afcbefde28f83d", "data")
_BUZZBLOOM = _github("HeyWeCome/BuzzBloom", "56db5ddb517d9aeda28be82cab5ebdb482be7897", "data")

DATASETS = {
    "doctors": Dataset(_NETDIFFUSER, ("interactions", "adoptions", "profiles")),
    "farmers": Dataset(_NETDIFFUSER, ("interactions", "adoptions", "profiles")),
    "bitcoin": Dataset(
        _github("Lithiumcr/Bitcoin-OTC-Analysis", "42d9ad9e0e941f2fa3eb4610dbe5a0caae156f84"),
        ("interactions", "adoptions", "profiles", "activity"),
    ),
    "travel": Dataset(
        _github("gagolews/teaching-data", "0a4424b1215b4f979952c3ba9450baaa79471cd2", "travel_stackexchange_com_2017"),
        ("interactions", "adoptions", "profiles", "activity"),
    ),
    "lastfm": Dataset(
        _github(
            "teg-lad/CA4015-LastFM-Recommender", "040fda322687e68eb14969f16a39e48e3acf06b6", "hetrec2011-lastfm-2k"
        ),
        ("interactions", "adoptions"),
    ),
    "twitter": Dataset(
        _github("slingling/MS-HGAT", "825b5c250da1f5c135284e2a59438499991f433c", "data/twitter"),
        ("adoptions",),
    ),
    "douban": Dataset(f"{_BUZZBLOOM}/douban", ("adoptions",)),
    "android": Dataset(f"{_BUZZBLOOM}/android", ("interactions", "adoptions")),
    "retweets": Dataset(
        _github("vwz/topolstm", "518b78943c4cf8de63ab9f1850cc103503612e6b", "datasets/twitter"),
        ("interactions", "adoptions"),
    ),
    "epinions": Dataset(
        _github("vinhqdang/trust_predict_ciao_epinions", "cda9a716c5478c66f9660cdb39a04a0f0b5de869", "code"),
        ("adoptions", "item_profiles"),
    ),
    "retail": Dataset(
        _github(
            "databricks/Spark-The-Definitive-Guide",
            "4ba5601eb9b9aed1d01ab79775e3af228216ff6f",
            "data/retail-data/by-day",
        ),
        ("adoptions",),
    ),
    "beauty": Dataset(
        _github("KingGugu/TiCoSeRec", "302b2959f27bb16bb77acae5a471de82819bd1bd", "data/Beauty"),
        ("adoptions",),
    ),
}

# These originals also hold people's names, so a copy that is cut to the used columns will do.
USED_COLUMNS = {
    "travel/Posts.csv.gz": ("CreationDate", "Id", "OwnerUserId", "ParentId", "PostTypeId", "Title"),
    "travel/Comments.csv.gz": ("CreationDate", "PostId", "UserId"),
    "travel/Badges.csv.gz": ("Date", "Name", "TagBased", "UserId"),
    "travel/Tags.csv.gz": ("Count", "TagName"),
    "travel/Users.csv.gz": ("CreationDate", "Id"),
}
