"""Score the catalogue's forecasts that were issued for weeks that have now passed."""

from uptake.engine.job import run
from uptake.forecasting.track_record import CATALOGUE_CAMPAIGN, CATALOGUE_TRACK_RECORD

if __name__ == "__main__":
    run(CATALOGUE_TRACK_RECORD, CATALOGUE_CAMPAIGN)
