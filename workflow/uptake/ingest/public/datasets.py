"""Every public data set. `converters.py` has a function for each, which returns its tables."""

from collections.abc import Mapping
from typing import NamedTuple

from uptake.ingest.public.retail_files import DAILY_FILES


class Original(NamedTuple):
    sha256: str
    # Of a CSV file that also holds people's names: a copy cut to the columns that are used will do.
    columns: tuple[str, ...] = ()
    columns_sha256: str = ""


class Dataset(NamedTuple):
    folder: str  # the pinned address of the originals
    originals: Mapping[str, Original]
    tables: tuple[str, ...]  # into which they are converted


def is_address(source: str) -> bool:
    return source.startswith(("http://", "https://"))


def _github(repository: str, commit: str, folder: str = "") -> str:
    return f"https://raw.githubusercontent.com/{repository}/{commit}/{folder}".rstrip("/")


_NETDIFFUSER = _github("USCCANA/netdiffuseR", "f16350e503126db0f8f3384ce8afcbefde28f83d", "data")

DATASETS = {
    "doctors": Dataset(
        _NETDIFFUSER,
        {"medInnovations.rdata": Original("10a6e0fbf8f69c349b1c2b39d308a57355155890d889caf0fc8d5c8b867e447e")},
        ("interactions", "adoptions", "profiles"),
    ),
    "farmers": Dataset(
        _NETDIFFUSER,
        {"brfarmers.rdata": Original("d8ee09f7b39e95542520e2f17ae3db7ad9829abeb2beface7e4c307f1ef7ae16")},
        ("interactions", "adoptions", "profiles"),
    ),
    "bitcoin": Dataset(
        _github("Lithiumcr/Bitcoin-OTC-Analysis", "42d9ad9e0e941f2fa3eb4610dbe5a0caae156f84"),
        {"soc-sign-bitcoinotc.csv": Original("22b08170d37407697764acabc1b8b361ffad2d71c7c9dc002d3702548c0ca8e1")},
        ("interactions", "adoptions", "profiles", "activity"),
    ),
    "travel": Dataset(
        _github("gagolews/teaching-data", "0a4424b1215b4f979952c3ba9450baaa79471cd2", "travel_stackexchange_com_2017"),
        {
            "Posts.csv.gz": Original(
                "107832d619e4b0d0a949126c7bdd54e0c6a2dad86a9f057b8e5ae28f31c41c2c",
                ("CreationDate", "Id", "OwnerUserId", "ParentId", "PostTypeId", "Title"),
                "85f59bcd04b1558452979f1632f17011f04171327cb7562fa6158d0268da47a1",
            ),
            "Comments.csv.gz": Original(
                "ec624a76ec137b8b2ce5bfa30df34e9e0c3e88d2034247f020a7c79153ca7e9c",
                ("CreationDate", "PostId", "UserId"),
                "c8ade8350c6213a64da119943bd5e47af7461ff926644217e99e50ff1c2c8065",
            ),
            "Badges.csv.gz": Original(
                "fe946ab33969b1b8236f5e870239da1c1efcc977a7a75c66b857893c0ce34112",
                ("Date", "Name", "TagBased", "UserId"),
                "9625f79ced974b7665600abdad2aa5960a67ae6bf33c4c47f493e6ba2f07a67c",
            ),
            "Tags.csv.gz": Original(
                "69bf2b8acc2eac783dcb2328c4a1a80b23db0e5814469eb9b7b93479ee305b05",
                ("Count", "TagName"),
                "ae4c3ced41c891460492867ed17567245b92fb35a81447ff29098a560fddef0a",
            ),
            "Users.csv.gz": Original(
                "415676fd02c023306577485815e31d71f29ec135f478909fd2506a7758a0aca4",
                ("CreationDate", "Id"),
                "0e6d97b4f32d767f06bcace03b5d7d82a90b9a18fa3e7b540c7c059c0671734e",
            ),
        },
        ("interactions", "adoptions", "profiles", "activity"),
    ),
    "lastfm": Dataset(
        _github(
            "teg-lad/CA4015-LastFM-Recommender", "040fda322687e68eb14969f16a39e48e3acf06b6", "hetrec2011-lastfm-2k"
        ),
        {
            "artists.dat": Original("c173881362c6b28551368fecb3c0be5a6a30a6cd859e1f5775413dfe46d48648"),
            "user_friends.dat": Original("0360883a3557776e04fdebda851f2e5dd23e796cad7059b968acdebd528d13fa"),
            "user_taggedartists.dat": Original("c4a9ffae9ab47a9f9b2f0678ab1f7e5c1db4ca818837d8cddd1f5699c5bbf048"),
        },
        ("interactions", "adoptions"),
    ),
    "twitter": Dataset(
        _github("slingling/MS-HGAT", "825b5c250da1f5c135284e2a59438499991f433c", "data/twitter"),
        {"cascades.txt": Original("5517a7200a673fbed521b4fe7fab0c10297bc95f5d904459af17420ca61564d1")},
        ("adoptions",),
    ),
    "epinions": Dataset(
        _github("vinhqdang/trust_predict_ciao_epinions", "cda9a716c5478c66f9660cdb39a04a0f0b5de869", "code"),
        {
            "epinions_rating_with_timestamp.mat": Original(
                "a92e055b71b2e6ca70875979af79b90ef23360f4573204cade9a381ac1958509"
            )
        },
        ("adoptions", "item_profiles"),
    ),
    "retail": Dataset(
        _github(
            "databricks/Spark-The-Definitive-Guide",
            "4ba5601eb9b9aed1d01ab79775e3af228216ff6f",
            "data/retail-data/by-day",
        ),
        {name: Original(sha256) for name, sha256 in DAILY_FILES.items()},
        ("adoptions",),
    ),
    "beauty": Dataset(
        _github("KingGugu/TiCoSeRec", "302b2959f27bb16bb77acae5a471de82819bd1bd", "data/Beauty"),
        {
            "Beauty_item_org_rank.txt": Original("b95614189df525e1eb69dad579e84c6086468f2bb42dab894038949240307c4f"),
            "Beauty_time_org_rank.txt": Original("4e6a6e30f9dba1985ad9adae79a891df6b403e2132f0422a6f6e88f67d1fcc75"),
        },
        ("adoptions",),
    ),
}
