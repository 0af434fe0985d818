"""Write the file that `uptake.load` opens: the fitted model, and who stays out of its lists."""

from uptake._model import model_of, saved_bytes
from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.files.formats import write_file
from uptake.ingest.exclusions import Entities, read_exclusions
from uptake.methods.trees import skip_scikit_learn
from uptake.network.study import STUDY


def save_model(results: StoredResults) -> None:
    spec = results.setting("exclusions")
    excluded = read_exclusions(spec, Entities(results.get(STUDY))).ids if spec else []
    write_file(results.output("model.uptake"), saved_bytes(model_of(results, excluded)))


if __name__ == "__main__":
    skip_scikit_learn()
    run(save_model)
