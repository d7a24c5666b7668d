"""What every use of HiGHS starts with. This loads no Pyomo, which the search does without."""

import highspy
from scipy.sparse import csc_array


def new_highs(**options: float | str) -> highspy.Highs:
    """A silent HiGHS on one thread. It has one pool for the process, and refuses a run that asks for more."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def model_with(matrix: csc_array) -> highspy.HighsLp:
    """A model with these coefficients. Its costs and its bounds are still to be set."""
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model
