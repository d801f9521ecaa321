import numpy as np

from ppx.stats.folds import best_within_standard_error, inner_folds


def test_inner_folds_hold_groups_out_whole_and_train_on_every_class():
    groups = np.repeat(np.arange(9), 4)
    labels = np.repeat([0, 0, 0, 0, 1, 1, 1, 1, 2], 4)  # the last class has one group
    folds = inner_folds(labels, 3, groups)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(32))
    for train, held in folds:
        assert set(groups[train]).isdisjoint(groups[held])
        assert set(labels[train]) == {0, 1, 2}


def test_groups_that_are_the_classes_fall_back_on_random_folds():
    labels = np.repeat([0, 1], 10)
    np.testing.assert_array_equal(inner_folds(labels, 5, labels)[0][1], inner_folds(labels)[0][1])


def test_groups_rule_out_what_they_agree_is_worse_and_one_odd_group_nothing():
    groups, singly = np.arange(120) // 20, np.array([0.2, 0.1])
    assert (
        best_within_standard_error(
            np.array([np.full(120, 0.4), 0.5 + groups / 100]), singly, groups
        )
        == 0
    )
    assert (
        best_within_standard_error(
            np.array([np.full(120, 0.4), 0.35 + (groups == 0)]), singly, groups
        )
        == 1
    )
