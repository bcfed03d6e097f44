"""All models and methods on one data set, with the tests between them."""
