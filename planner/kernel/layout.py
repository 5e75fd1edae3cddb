"""The arrays that the kernel reads and writes, and the codes it returns.

A *point* holds the parameters on the solver's scale (logs of the positive ones): the family's,
then the effect's coefficient b.

The *stages* table has a row for each stretch of constant stress, group after group. The *rows*
table is stored column by column, and each stage owns a range of it.
"""

WIDTH = 8
"""Rows handled at once. The rows table ends with this many spare entries."""

MAX_PARAMETERS = 6

# Columns of the stages table. A stage that starts at time 0 opens a new group.
FIRST = 0  # its rows are FIRST up to, but not including, LAST
LAST = 1
START = 2
DURATION = 3
X = 4  # the stage's log factor is OFFSET + X b
OFFSET = 5
KEEP = 6  # under a shape effect, the log shape is KEEP times that at use, plus the log factor
STAGE_COLUMNS = 7

# A penalised likelihood takes the last stage for a penalty, STIFFNESS / 2 (g - TARGET)². Here g is
# the log of a sum over that stage's rows, with FAILED as the weights. Each term is the cumulative
# hazard at use at ELAPSED or, where that is 0, the life at use at Z.
PENALTY_TARGET, PENALTY_STIFFNESS = OFFSET, X

# Columns of the rows table.
ELAPSED = 0  # time since the stage began
FAILED = 1  # units that failed at exactly that time
UNITS = 2  # units known to have lived until then, and no longer
Z = 3  # the cumulative hazard
ROW_COLUMNS = 4

# Further columns for inspection data.
FOUND = 4  # units found failed at this time
LOWER = 5  # the earlier row at which they were last seen working, or -1
SCRATCH = 6
INSPECTION_COLUMNS = SCRATCH + (MAX_PARAMETERS + 1) * (MAX_PARAMETERS + 2) // 2

# Further columns for evaluating a model.
LOG_HAZARD = 4
Z_GRADIENT = 5  # one for each parameter

# A loop's output has MAX_PARAMETERS columns. Its rows are a matrix, then these two.
GRADIENT = MAX_PARAMETERS
VALUE = MAX_PARAMETERS + 1  # in the first column
OUTPUT_SHAPE = (MAX_PARAMETERS + 2, MAX_PARAMETERS)

# The kinds of effect.
TIME, HAZARD, SHAPE = range(3)

# How a fit ended.
CONVERGED = 0
NO_FINITE_MAXIMUM = 1
NOT_IDENTIFIED = 2
NOT_CONVERGED = 3
STATUSES = ("converged", "no-finite-maximum", "not-identified", "not-converged")

# Columns of the table of starting points, after the point itself.
ANCHOR = MAX_PARAMETERS  # where the law's scale is put: one of the four below
NUDGE = MAX_PARAMETERS + 1  # added to the data's own guess at b
TIER = MAX_PARAMETERS + 2  # 0 for the first start, 1 for those that are often worth trying, else 2
START_COLUMNS = MAX_PARAMETERS + 3
AS_GIVEN, MIDDLE, EARLIEST, LATEST = range(4)

# Columns of the sampler's table of marks: the ends of stages, inspections and withdrawals.
MARK_STAGE = 0
MARK_ELAPSED = 1
MARK_Z = 2
MARK_WITHDRAWN = 3
MARK_INSPECTED = 4
MARK_COLUMNS = 5
