#!/usr/bin/env bats
# The two solvers against CVXOPT, against each other, and on random problems.
# bats file_tags=long
load ../support/common

@test "all nine norm pairings and three objectives agree with CVXOPT to 1e-4" {
    suite_py check_against_cvxopt
}

@test "lp agrees with ipm to 1%" {
    suite_py check_lp_against_ipm
}

# An optimum is checked on a dense grid. A claim of infeasibility is checked by CVXOPT: the least
# error on a subset of the directions is a lower bound, and must already exceed what was asked.
# bats test_tags=statistical
@test "100 random problems end in a certified optimum or a true report of infeasibility" {
    suite_py check_random_problems
}
