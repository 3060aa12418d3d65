//! Scaling, PCA, classifiers and metrics, on matrices.
