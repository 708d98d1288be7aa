"""An Optuna objective is a problem as it stands. This one tunes a classifier of scikit-learn.

fombench run --problem examples/with_optuna.py:accuracy --optimizer tpe,random --budget 30
"""

from sklearn.datasets import load_iris
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from fombench import Problem

FLOWERS, SPECIES = load_iris(return_X_y=True)


def objective(trial):
    classifier = SVC(
        C=trial.suggest_float("C", 1e-3, 1e3, log=True),
        kernel=trial.suggest_categorical("kernel", ["linear", "rbf", "poly"]),
        degree=trial.suggest_int("degree", 1, 4),  # suggested always, though only poly reads it
    )
    return cross_val_score(classifier, FLOWERS, SPECIES, cv=3).mean()


accuracy = Problem.from_optuna(objective, direction="maximize")
