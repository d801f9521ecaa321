"""Extremely randomised trees."""

from ppx.classifiers.base.forest import Forest
from ppx.registry import register


@register("classifier", "extra_trees", cite="Geurts et al. (2006)")
class ExtraTrees(Forest):
    """Extremely randomised trees: each sees all samples, and splits them at random thresholds.

    Their borders are smoother than a random forest's, which suits few labels and many features.

    Parameters
    ----------
    n_trees : int, default 200
        The number of trees.
    max_features : "sqrt" or float, default "sqrt"
        The features that each split tries: the square root of their number, or a share.
    random_state : int, default 0
        Seeds the splits.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, sorted.
    mean_, scale_ : ndarray of shape (n_features,)
        What the features are standardised by.
    roots_, children_, feature_, threshold_ : ndarray
        The nodes of all trees, as plain arrays.
    votes_ : ndarray of shape (n_leaves, n_classes)
        The classes' shares in each leaf.

    References
    ----------
    Geurts, Ernst and Wehenkel (2006). Extremely randomized trees. Machine Learning 63, 3-42.
    """

    def _ensemble(self) -> type:
        from sklearn.ensemble import ExtraTreesClassifier

        return ExtraTreesClassifier
