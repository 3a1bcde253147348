"""The conventional estimators that the models are compared with."""
