#!/usr/bin/env bats
# tb-design, ESPRIT, the bounds and the plots on patterns, coupling and heights.
load ../support/common

# bats test_tags=statistical
@test "nec-64: the default design holds on responses simulated apart, and the estimators meet their bounds" {
    need_data nec-64
    reference_radar --tx-patterns "$DATA/tx.npz" --rx-patterns "$DATA/rx.npz" | tb-design "${SECTOR[@]}" >a.tb
    tb-print <a.tb | expect 'error <= 0.1' 'sidelobe_db <= -8.9' 'gain_db >= 14.3'
    suite_py check_nec_64
}

@test "a cylinder passes the checks of a plane; so do a tilted array and a volume" {
    suite_py check_cylinder_tilt_and_volume
}

@test "every solver and both sides design on the patterns, and the header's response is scaled" {
    suite_py check_every_solver_and_side
    refuses 1 'another radar' tb-lut --table table.tb <other.tb
}

@test "the sidelobes keep to what the patterns cover, and a narrow spike in them is seen" {
    suite_py check_sidelobes_within_the_patterns
    refuses 1 'transmitters cover theta 0:72 and phi 20:220, which is not all' tb-design --theta 60:75 --phi 65:75 --virtual ura:2x2 <part.tb
    refuses 1 'not all of the sector' tb-design --theta 30:40 --phi 10:30 --virtual ura:2x2 <part.tb
    tb-design --theta 30:72 --phi 200:-140 --virtual ura:2x2 --minimize squares <part.tb >edge.tb
    refuses 1 'patterns' tb-bias --target 80,70 <edge.tb
    refuses 1 'patterns' tb-crb --target 80,70 <edge.tb
}

@test "a line with a cut, with whole patterns or on an arc is designed in its own plane" {
    suite_py check_lines_and_arcs
}

@test "without a design tb-fold refuses heights, and ESPRIT flags what the patterns turn" {
    suite_py check_fold_without_a_design
    refuses 1 'heights differ by 0.5 wavelengths.*tb-design --side receive' tb-fold <tilted.tb
}

@test "tb-bias and tb-crb on patterns are NumPy's" {
    suite_py check_bias_and_bound_against_numpy
}

@test "the pictures show the patterns, what they leave out, and the heights" {
    suite_py check_pictures
    tb-plot --show element <radar.tb | grep 'Pattern of transmitter 0'
    refuses 1 'no transmitter 9: give --element 0 to 8' tb-plot --element 9 <radar.tb
    refuses 1 'receivers are isotropic' tb-plot --side receive <radar.tb
    refuses 2 'no effect' tb-plot --show array --element 1 <radar.tb
}
