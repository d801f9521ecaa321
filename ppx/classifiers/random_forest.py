"""A random forest."""

from ppx.classifiers.base.forest import Forest
from ppx.registry import register


@register("classifier", "random_forest", cite="Breiman (2001)")
class RandomForest(Forest):
    """A forest of fully grown trees, each on a bootstrap sample.

    Parameters
    ----------
    n_trees : int, default 200
        The number of trees.
    max_features : "sqrt" or float, default "sqrt"
        The features that each split tries: the square root of their number, or a share.
    random_state : int, default 0
        Seeds the samples and the splits.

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
    Breiman (2001). Random forests. Machine Learning 45, 5-32.
    """

    def _ensemble(self) -> type:
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier
