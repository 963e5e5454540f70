import pandas as pd

import copula_core as cc
from copula_core.notes import NoteKind
from copula_core.study import Model, edits
from copula_core.study.context import Context
from copula_core.study.document import CopulaChoice
from copula_core.study.notes.dependence import data_driven_notes
from copula_core.study.stages.run import Run


def test_a_fitted_table_is_noted_for_its_tail_and_for_the_dependence_that_it_loses():
    losses = cc.make_copula({"family": "gumbel", "theta": 4}).sample(200, rng=1)
    table = cc.read_table(pd.DataFrame(losses, columns=["Fire", "Storm"]).to_csv(index=False).encode())
    models = [
        Model(name=name, fit=CopulaChoice(family="bspline", options={"size": size}))
        for name, size in (("Coarse", 3), ("Fine", 12))
    ]
    run = Run(edits.set_models(cc.study_from_table(table, "losses.csv"), models), Context())
    noted = {
        note.kind: note.models for note in data_driven_notes(run.models, lambda: run.observations.sample.u)
    }
    assert noted == {NoteKind.OVERSMOOTHED: ("Coarse",), NoteKind.TAIL_INDEPENDENCE: ("Coarse", "Fine")}
